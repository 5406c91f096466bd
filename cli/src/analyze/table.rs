//! Rows of numbers on standard output, as CSV or JSON.

use std::io::{BufWriter, Result, StdoutLock, Write, stdout};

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
    out: BufWriter<StdoutLock<'static>>,
}

impl<const WIDTH: usize> Table<WIDTH> {
    pub fn new(columns: [Column; WIDTH], json: bool) -> Self {
        Self { columns, json, started: false, out: BufWriter::new(stdout().lock()) }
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
