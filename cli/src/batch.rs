//! One input and its output, or many inputs with `--out-dir`, worked on all cores.

use std::collections::{HashMap, HashSet};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;

use crate::audio::Container;
use crate::pipes::is_dash;
use crate::progress;
use crate::staging::make_folder;

/// As much as the main thread has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Args)]
pub struct Files {
    /// The input and the output; or with --out-dir, any number of inputs
    #[arg(value_name = "FILES", required = true)]
    paths: Vec<PathBuf>,
    /// Work on many inputs at once, and write each under its own name in this folder
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    out_dir: Option<PathBuf>,
}

/// What a subcommand makes of each input.
pub enum Destination<'a> {
    File,
    /// A folder with files of these names.
    Folder(&'a [&'a Path]),
}

impl Files {
    pub fn is_batch(&self) -> bool {
        self.out_dir.is_some()
    }

    /// Calls `work` with each input and its output. In a batch, a failure is reported and the rest go on.
    pub fn each(
        &self,
        product: Destination<'_>,
        work: impl Fn(&Path, &Path) -> Result<()> + Sync,
    ) -> Result<()> {
        let Some(folder) = &self.out_dir else {
            return match &self.paths[..] {
                [input, output] => work(input, output),
                [_] => bail!("name the output too, or give --out-dir FOLDER"),
                paths => bail!("{} files are named; for many inputs, give --out-dir FOLDER", paths.len()),
            };
        };
        ensure!(
            !self.paths.iter().any(|path| is_dash(path)),
            "a pipe has no name, so - cannot go with --out-dir"
        );
        make_folder(folder)?;

        let mut seen = HashSet::new();
        // Wildcards that overlap name a file twice.
        let mut inputs: Vec<_> =
            self.paths.iter().filter(|path| seen.insert(std::path::absolute(path).ok())).collect();
        // An input that can keep its name has the first claim to it.
        inputs.sort_by_key(|input| Container::of(input).is_err());
        let mut plan = Plan::new(&inputs, folder, product)?;
        let jobs: Vec<_> = inputs.iter().map(|input| (input, plan.output_for(input))).collect();

        let size = |path: &Path| path.metadata().map_or(0, |it| it.len());
        progress::start_batch(jobs.len(), inputs.iter().map(|input| size(input)).sum());
        let threads = thread::available_parallelism().map_or(1, NonZero::get).min(jobs.len());
        let queue = Mutex::new(jobs.into_iter());
        let worker = || {
            let mut failed = Vec::new();
            while let Some((input, output)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
                if let Err(error) = progress::for_file(size(input), || work(input, &output?)) {
                    let name = input.display().to_string();
                    let cause = format!("{error:#}");
                    let prefix = if cause.contains(&name) { String::new() } else { format!("{name}: ") };
                    progress::report(format_args!("error: {prefix}{cause}"));
                    failed.push(name);
                }
            }
            failed
        };
        let failed = thread::scope(|scope| {
            let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
            // With fewer threads than it asked for, it is only slower.
            let others: Vec<_> = (1..threads).flat_map(spawn).collect();
            let mut failed = worker();
            for other in others {
                failed.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            failed
        });
        ensure!(failed.is_empty(), "{} of {} files failed", failed.len(), inputs.len());
        Ok(())
    }
}

/// Gives out the names of a batch's outputs before any is written.
struct Plan<'a> {
    folder: &'a Path,
    real_folder: PathBuf,
    product: Destination<'a>,
    inputs: HashSet<PathBuf>,
    /// Each output so far, in small letters as many file systems compare them, and the input that it is for.
    taken: HashMap<String, &'a Path>,
}

impl<'a> Plan<'a> {
    fn new(inputs: &[&PathBuf], folder: &'a Path, product: Destination<'a>) -> Result<Self> {
        let real_folder =
            folder.canonicalize().with_context(|| format!("cannot use {}", folder.display()))?;
        let inputs = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        Ok(Self { folder, real_folder, product, inputs, taken: HashMap::new() })
    }

    fn output_for(&mut self, input: &'a Path) -> Result<PathBuf> {
        let cannot_read = || format!("cannot read {}", input.display());
        ensure!(!input.metadata().with_context(cannot_read)?.is_dir(), "{}: it is a folder", cannot_read());
        let whole = Path::new(input.file_name().with_context(cannot_read)?);
        // The stem of "...wav" would lead out of the folder.
        let stem = whole.file_stem().filter(|stem| *stem != "." && *stem != "..").map_or(whole, Path::new);
        let (name, files) = match self.product {
            Destination::File if Container::of(whole).is_ok() => (whole.to_owned(), vec![whole.to_owned()]),
            Destination::File => (stem.with_added_extension("wav"), vec![stem.with_added_extension("wav")]),
            Destination::Folder(files) => {
                (stem.to_owned(), files.iter().map(|file| stem.join(file)).collect())
            }
        };
        let mut keys = Vec::new();
        for file in files {
            let shown = self.folder.join(&file);
            let real = shown.canonicalize().unwrap_or_else(|_| self.real_folder.join(&file));
            ensure!(
                !self.inputs.contains(&real),
                "cannot write {}: it is also an input; choose another folder",
                shown.display()
            );
            let key = real.to_string_lossy().to_lowercase();
            if let Some(other) = self.taken.get(&key) {
                bail!(
                    "{} and {} would both be written to {}; rename one",
                    other.display(),
                    input.display(),
                    shown.display()
                );
            }
            keys.push(key);
        }
        self.taken.extend(keys.into_iter().map(|key| (key, input)));
        Ok(self.folder.join(name))
    }
}
