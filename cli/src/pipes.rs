//! Standard input and output in place of a file.

use std::path::Path;

/// Whether it stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}
