//! The report, as text or JSON.

use serde_json::{Value, json};

#[derive(PartialEq)]
pub enum Verdict {
    Ran,
    /// What the driver or the system lacks.
    NotOffered(String),
    Failed(String),
}

impl Verdict {
    /// Its word, and its reason if it has one.
    pub fn parts(&self) -> (&'static str, Option<&str>) {
        match self {
            Self::Ran => ("ran", None),
            Self::NotOffered(what) => ("not offered", Some(what)),
            Self::Failed(message) => ("failed", Some(message)),
        }
    }

    pub fn to_json(&self) -> Value {
        let (result, reason) = self.parts();
        json!({ "result": result, "reason": reason })
    }

    pub fn from_json(value: &Value) -> Self {
        let reason = value["reason"].as_str().unwrap_or_default().to_owned();
        match value["result"].as_str() {
            Some("ran") => Self::Ran,
            Some("not offered") => Self::NotOffered(reason),
            _ => Self::Failed(reason),
        }
    }
}

/// Text goes out row by row, so that some of it survives a driver that takes the system down.
pub struct Report {
    json: bool,
    driver: Value,
    rows: Vec<(&'static str, Verdict)>,
}

impl Report {
    pub fn start(json: bool, driver: Value) -> Self {
        for (name, fact) in driver.as_object().into_iter().flatten().filter(|_| !json) {
            println!("{:10}{}", format!("{name}:"), fact.as_str().unwrap_or("unknown"));
        }
        Self { json, driver, rows: Vec::new() }
    }

    pub fn add(&mut self, name: &'static str, verdict: Verdict) {
        match verdict.parts() {
            _ if self.json => {}
            (word, None) => println!("{name:28}{word}"),
            (word, Some(reason)) => println!("{name:28}{word}: {}", reason.replace('\n', "\n    ")),
        }
        self.rows.push((name, verdict));
    }

    pub fn rows(&self) -> &[(&'static str, Verdict)] {
        &self.rows
    }

    pub fn finish(self) {
        let count = |word| self.rows.iter().filter(|(_, one)| one.parts().0 == word).count();
        let [ran, not_offered, failed] = ["ran", "not offered", "failed"].map(count);
        if !self.json {
            return println!("{ran} ran, {not_offered} not offered, {failed} failed");
        }
        let features = self.rows.iter().map(|(name, verdict)| {
            let mut row = verdict.to_json();
            row["feature"] = json!(name);
            row
        });
        let features: Vec<_> = features.collect();
        let totals = json!({ "ran": ran, "not_offered": not_offered, "failed": failed });
        println!("{:#}", json!({ "driver": self.driver, "features": features, "totals": totals }));
    }
}
