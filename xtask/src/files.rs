//! Copying and removing what may be a file or a folder, as bundles are.

use std::path::Path;
use std::{fs, io};

/// Copies beside the target first, so a failure leaves the old bundle whole. The old files are unlinked
/// and not overwritten, which would crash a host that has them loaded.
pub fn replace(source: &Path, target: &Path) -> io::Result<()> {
    let staged = target.with_extension("partial");
    remove(&staged)?;
    copy(source, &staged)?;
    remove(target)?;
    fs::rename(staged, target)
}

pub fn copy(source: &Path, target: &Path) -> io::Result<()> {
    if source.is_dir() {
        return source.read_dir()?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&source.join(&name), &target.join(name))
        });
    }
    target.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::copy(source, target).map(drop)
}

/// Returns whether there was anything to remove.
pub fn remove(path: &Path) -> io::Result<bool> {
    match path.symlink_metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path).map(|()| true),
        _ => fs::remove_file(path).map(|()| true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_is_replaced_whole_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let source = folder.path().join("new.vst3");
        let target = folder.path().join("plugins/A B.vst3");
        for (bundle, file) in [(&source, "new.so"), (&target, "old.so")] {
            fs::create_dir_all(bundle.join("Contents")).unwrap();
            fs::write(bundle.join("Contents").join(file), file).unwrap();
        }
        assert!(replace(&folder.path().join("missing"), &target).is_err());
        assert!(target.join("Contents/old.so").exists());
        replace(&source, &target).unwrap();
        assert!(target.join("Contents/new.so").exists() && !target.join("Contents/old.so").exists());
        assert!(remove(&target).unwrap() && !remove(&target).unwrap());
    }
}
