//! What a stage says that its driver offers; the files are in `offers`.
//!
//! A line has a feature, and then the runs in which it must run. A `!` before a run says that the
//! driver is known to fail it. Every other feature must not be offered. `#` starts a comment.

use std::{fs, path::Path};

use crate::report::Verdict;

/// The features of one run, each with the word of its verdict.
pub struct Statement(Vec<(String, &'static str)>);

impl Statement {
    pub fn read(file: &Path, run: &str) -> Result<Self, String> {
        let text = fs::read_to_string(file).map_err(|e| format!("{}: {e}", file.display()))?;
        let stated = text.lines().filter_map(|line| {
            let mut words = line.split('#').next()?.split_whitespace();
            let name = words.next()?;
            let word = words.find(|word| word.trim_start_matches('!') == run)?;
            Some((name.to_owned(), if word == run { "ran" } else { "failed" }))
        });
        let stated: Vec<_> = stated.collect();
        if stated.is_empty() {
            return Err(format!("{} states nothing for `{run}`", file.display()));
        }
        Ok(Self(stated))
    }

    /// Each way in which `rows` differ from it.
    pub fn surprises(&self, rows: &[(&'static str, Verdict)]) -> Vec<String> {
        let differing = rows.iter().filter_map(|(name, verdict)| {
            let stated = self.0.iter().find(|(stated, _)| stated == name);
            let (stated, seen) =
                (stated.map_or("not offered", |(_, word)| word), verdict.parts().0);
            (stated != seen).then(|| format!("{name} is stated as `{stated}`, and was `{seen}`"))
        });
        let untried = self.0.iter().filter(|(stated, _)| rows.iter().all(|row| row.0 != stated));
        differing
            .chain(untried.map(|(name, _)| format!("{name} is stated, and was not tried")))
            .collect()
    }
}
