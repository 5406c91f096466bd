//! Files that are written under a temporary name, and take their own only when they are whole.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use tempfile::NamedTempFile;

use crate::audio::{Container, Reader};
use crate::pipes::is_dash;

/// Each temporary file, and the name that it is to take.
static UNFINISHED: Mutex<Vec<(PathBuf, PathBuf)>> = Mutex::new(Vec::new());

/// The folders that this run has made, each after its parent.
static NEW_FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static MAY_REPLACE: AtomicBool = AtomicBool::new(true);

/// From here on, an output whose name is taken is an error.
pub fn never_replace() {
    MAY_REPLACE.store(false, Ordering::Relaxed);
}

fn unfinished() -> MutexGuard<'static, Vec<(PathBuf, PathBuf)>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a folder and its parents, if they are missing.
pub fn make_folder(folder: &Path) -> Result<()> {
    ensure!(!is_dash(folder), "a folder is needed, and - is a pipe; for a folder of that name, write ./-");
    let mut made = NEW_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    let missing: Vec<_> = folder.ancestors().take_while(|it| !it.exists()).collect();
    made.extend(missing.into_iter().rev().map(Path::to_owned));
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))
}

/// After a failure: takes away those of them that have stayed empty.
pub fn remove_empty_folders() {
    let made = NEW_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    made.iter().rev().for_each(|folder| _ = std::fs::remove_dir(folder));
}

/// Makes Ctrl-C, a request to end, or the closing of the terminal take the temporary files away first.
pub fn tidy_up_on_interrupt() -> Result<()> {
    // The lock is kept, so that nothing is made or renamed meanwhile.
    let tidy_up = || {
        let files = unfinished();
        files.iter().for_each(|(temporary, _)| _ = std::fs::remove_file(temporary));
        remove_empty_folders();
        crate::progress::clear();
        files
    };
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
        let caught = [SIGHUP, SIGQUIT].into_iter().filter(|&signal| !is_ignored(signal));
        let mut signals = signal_hook::iterator::Signals::new(caught.chain([SIGINT, SIGTERM, SIGXFSZ]))?;
        std::thread::spawn(move || {
            // Once caught, a limit on a file's size is a write error like any other.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                let _files = tidy_up();
                signal_hook::low_level::emulate_default_handler(signal).ok();
            }
        });
    }
    #[cfg(windows)]
    ctrlc::set_handler(move || {
        let _files = tidy_up();
        std::process::exit(130)
    })?;
    Ok(())
}

/// Whether the command was started deaf to a signal, as `nohup` starts it. Where the system does not say, that
/// is likely if standard error has been led away from the terminal.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or(!io::IsTerminal::is_terminal(&io::stderr()), |mask| mask >> (signal - 1) & 1 == 1)
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", if is_dash(path) { Path::new("standard output") } else { path }.display())
}

/// It is removed if it is dropped.
pub struct Staged {
    file: Option<NamedTempFile>,
    temporary: PathBuf,
    /// As the user gave it, and where it really is.
    name: PathBuf,
    destination: PathBuf,
}

impl Staged {
    /// For anything but audio. It also refuses to replace a recording, as when two are named by mistake.
    pub fn new<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let staged = Self::for_audio(path, inputs)?;
        let is_audio = path.is_file() && (Container::of(path).is_ok() || Reader::holds_audio(path));
        ensure!(
            !is_audio,
            "{}: it is an audio file, and this is not audio; choose another name",
            cannot_write(path)
        );
        Ok(staged)
    }

    /// Refuses to replace any of `inputs`, or another output.
    pub fn for_audio<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let create = || {
            ensure!(!is_dash(path), "only audio can go there");
            ensure!(!path.exists() || path.is_file(), "it is a folder or a device; for a pipe, write -");
            ensure!(
                MAY_REPLACE.load(Ordering::Relaxed) || !path.exists(),
                "it exists, and --no-clobber is given"
            );
            // Opening a named pipe to compare it would wait for a writer.
            let handle = |path: &Path| {
                if is_dash(path) {
                    Handle::stdin().ok()
                } else {
                    path.is_file().then(|| Handle::from_path(path).ok())?
                }
            };
            let existing = handle(path);
            ensure!(
                existing.is_none() || inputs.into_iter().all(|input| handle(input) != existing),
                "it is also an input; choose another name"
            );
            ensure!(!path.metadata().is_ok_and(|it| it.permissions().readonly()), "it is read-only");
            let folder = std::path::absolute(path)?
                .parent()
                .and_then(|it| it.canonicalize().ok())
                .filter(|it| it.is_dir());
            let in_folder = folder
                .context("its folder does not exist")?
                .join(path.file_name().context("it has no name")?);
            // A link is written through, and not replaced.
            let destination = path.canonicalize().unwrap_or(in_folder);
            ensure!(
                unfinished().iter().all(|other| other.1 != destination),
                "it is another output too; choose another name"
            );
            let staged = Self::beside(destination, path.to_owned())?;
            if let Ok(replaced) = path.metadata() {
                // Some file systems have no permissions to set.
                std::fs::set_permissions(&staged.temporary, replaced.permissions()).ok();
            }
            Ok(staged)
        };
        create().with_context(|| cannot_write(path))
    }

    /// One that never takes a name.
    pub fn scratch() -> io::Result<Self> {
        let file = tempfile::Builder::new().prefix(".sidelobe-").tempfile()?;
        unfinished().push((file.path().into(), PathBuf::new()));
        Ok(Self {
            temporary: file.path().into(),
            file: Some(file),
            name: PathBuf::new(),
            destination: PathBuf::new(),
        })
    }

    fn beside(destination: PathBuf, name: PathBuf) -> io::Result<Self> {
        let mut files = unfinished();
        let folder = destination.parent().unwrap_or(&destination);
        // Made like any other file, so that it gets the usual permissions.
        let file =
            tempfile::Builder::new().prefix(".sidelobe-").make_in(folder, |name| File::create_new(name))?;
        files.push((file.path().into(), destination.clone()));
        Ok(Self { temporary: file.path().into(), file: Some(file), name, destination })
    }

    pub fn temporary_path(&self) -> &Path {
        &self.temporary
    }

    pub fn file(&self) -> &File {
        self.file.as_ref().expect("it is taken only when the rest goes too").as_file()
    }

    /// Renames them all, with no interruption between.
    pub fn commit(staged: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut staged: Vec<_> = staged.into_iter().collect();
        // Otherwise a power cut could leave neither the old file nor the new.
        for replacing in staged.iter().filter(|it| it.destination.exists()) {
            replacing.file().sync_all().with_context(|| cannot_write(&replacing.name))?;
        }
        let _no_interruption = unfinished();
        staged.iter_mut().try_for_each(|it| {
            let persist = if MAY_REPLACE.load(Ordering::Relaxed) {
                NamedTempFile::persist
            } else {
                NamedTempFile::persist_noclobber
            };
            let renamed =
                it.file.take().map(|file| persist(file, &it.destination).map_err(|failure| failure.error));
            renamed.transpose().map(drop).with_context(|| cannot_write(&it.name))
        })
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        self.file = None;
        unfinished().retain(|(temporary, _)| *temporary != self.temporary);
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Staged {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file().seek(to)
    }
}
