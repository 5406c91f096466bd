//! Rows of numbers on standard output, as CSV or JSON.

use std::io::{BufWriter, ErrorKind, Result, StdoutLock, Write, stdout};

use super::common::Common;

/// A name, and how many decimals to print.
pub type Column = (&'static str, usize);

pub enum Cell<'a> {
    Number(Option<f64>),
    /// One of our own, which needs no escaping.
    Word(&'a str),
}

pub struct Table<const WIDTH: usize> {
    columns: [Column; WIDTH],
    json: bool,
    started: bool,
    out: BufWriter<Out>,
}

struct Out {
    stdout: StdoutLock<'static>,
    /// Whether the work goes on when the table's reader leaves, as `head` does.
    outlasts_reader: bool,
}

impl Out {
    fn excuse<T>(&self, result: Result<T>, instead: T) -> Result<T> {
        match result {
            Err(error) if self.outlasts_reader && error.kind() == ErrorKind::BrokenPipe => Ok(instead),
            result => result,
        }
    }
}

impl Write for Out {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        let result = self.stdout.write(bytes);
        self.excuse(result, bytes.len())
    }

    fn flush(&mut self) -> Result<()> {
        let result = self.stdout.flush();
        self.excuse(result, ())
    }
}

impl<const WIDTH: usize> Table<WIDTH> {
    pub fn new(columns: [Column; WIDTH], json: bool) -> Self {
        Self {
            columns,
            json,
            started: false,
            out: BufWriter::new(Out { stdout: stdout().lock(), outlasts_reader: false }),
        }
    }

    /// A picture that is asked for is drawn even if nobody reads the table to its end.
    pub fn beside_plot(columns: [Column; WIDTH], common: &Common) -> Self {
        let mut table = Self::new(columns, common.json);
        table.out.get_mut().outlasts_reader = common.plot.is_some();
        table
    }

    /// What is missing or not finite is left empty, or is null.
    pub fn row(&mut self, values: [Option<f64>; WIDTH]) -> Result<()> {
        self.cells(values.map(|value| Cell::Number(value.filter(|value| value.is_finite()))))
    }

    pub fn cells(&mut self, values: [Cell<'_>; WIDTH]) -> Result<()> {
        let first = self.start()?;
        if self.json {
            self.out.write_all(if first { b"\n{" } else { b",\n{" })?;
        }
        for (index, ((name, decimals), value)) in self.columns.iter().zip(values).enumerate() {
            self.out.write_all(if index == 0 { b"" } else { b"," })?;
            if self.json {
                write!(self.out, "\"{name}\":")?;
            }
            match value {
                Cell::Number(Some(value)) => write!(self.out, "{value:.decimals$}")?,
                Cell::Number(None) if self.json => write!(self.out, "null")?,
                Cell::Number(None) => {}
                Cell::Word(word) if self.json => write!(self.out, "\"{word}\"")?,
                Cell::Word(word) => write!(self.out, "{word}")?,
            }
        }
        self.out.write_all(if self.json { b"}" } else { b"\n" })
    }

    pub fn finish(mut self) -> Result<()> {
        self.start()?;
        self.out.write_all(if self.json { b"\n]\n" } else { b"" })?;
        self.out.flush()
    }

    /// Writes the header, on the first call only. Returns whether this was the first call.
    fn start(&mut self) -> Result<bool> {
        let first = !std::mem::replace(&mut self.started, true);
        match (first, self.json) {
            (true, true) => write!(self.out, "[")?,
            (true, false) => writeln!(self.out, "{}", self.columns.map(|column| column.0).join(","))?,
            (false, _) => {}
        }
        Ok(first)
    }
}
