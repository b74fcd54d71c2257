//! The command line.

use std::{env, ops::Range, path::PathBuf, time::Duration};

use crate::{feature::Feature, features};

pub const HELP: &str = "\
Tries each feature of egl-loader on this system's driver. Each one ran, is not
offered, or failed. A crash or a hang is one failure, and the rest go on.

usage: egl-suite [OPTION...] [FEATURE...]

  FEATURE              only this one, or this group, as `stream`
  --skip FEATURE       leave it out
  --no-drawing         leave out those that check pixels
  --list               print the names
  --json               print one JSON object
  --timeout SECONDS    when a feature counts as hung (120)
  --runner COMMAND     start the working processes with it, as `valgrind -q`
  --expect FILE RUN    succeed only if the outcome is what FILE states for RUN
  --model SYSTEM A..B  only the model test, with these seeds: headless, wayland, x11,
                       or parallel, whose threads run at once
  --replay SYSTEM STEP...  take the steps that a failure of that test has printed
  --help               print this

It exits with 0 if some feature ran and none failed. EGL_LOADER_LIBRARY and
EGL_LOADER_DEVICE choose the driver and the device. Windows are opened where
WAYLAND_DISPLAY and DISPLAY say; no mode is set.";

pub enum Job {
    Check,
    List,
    Help,
    Model(String, Range<u64>),
    Replay(String),
    /// These two are what the program asks of the processes that it starts.
    Work,
    Describe,
}

pub struct Options {
    pub job: Job,
    pub names: Vec<String>,
    skipped: Vec<String>,
    pub drawing: bool,
    pub json: bool,
    pub timeout: Duration,
    pub runner: Vec<String>,
    pub expect: Option<(PathBuf, String)>,
}

impl Options {
    pub fn from_arguments() -> Result<Self, String> {
        let mut options = Self {
            job: Job::Check,
            names: Vec::new(),
            skipped: Vec::new(),
            drawing: true,
            json: false,
            timeout: Duration::from_secs(120),
            runner: Vec::new(),
            expect: None,
        };
        let mut arguments = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
        while let Some(argument) = arguments.next() {
            let (option, mut attached) = match argument.split_once('=') {
                Some((option, value)) => (option, Some(value.to_owned())),
                None => (&*argument, None),
            };
            let mut value = || {
                attached
                    .take()
                    .or_else(|| arguments.next())
                    .ok_or(format!("{option} needs a value"))
            };
            match option {
                "--help" | "-h" => options.job = Job::Help,
                "--list" => options.job = Job::List,
                "--work" => options.job = Job::Work,
                "--describe" => options.job = Job::Describe,
                "--replay" => options.job = Job::Replay(value()?),
                "--model" => {
                    let (system, seeds) = (value()?, value()?);
                    let ends = seeds.split_once("..").map(|(a, b)| (a.parse(), b.parse()));
                    let Some((Ok(first), Ok(end))) = ends else {
                        return Err(format!("`{seeds}` is not a range of seeds, as 0..100 is"));
                    };
                    options.job = Job::Model(system, first..end);
                }
                "--json" => options.json = true,
                "--no-drawing" => options.drawing = false,
                "--skip" => options.skipped.push(value()?),
                "--runner" => {
                    options.runner = value()?.split_whitespace().map(Into::into).collect()
                }
                "--expect" => options.expect = Some((value()?.into(), value()?)),
                "--timeout" => {
                    let seconds = value()?.parse().ok().filter(|seconds| *seconds > 0);
                    options.timeout =
                        Duration::from_secs(seconds.ok_or("--timeout needs a number of seconds")?);
                }
                _ if option.starts_with('-') => return Err(format!("`{option}` is not an option")),
                _ => options.names.push(argument.clone()),
            }
        }
        Ok(options)
    }

    /// The features to try.
    pub fn selection(&self) -> Result<Vec<&'static Feature>, String> {
        let is_known = |name: &&String| features::all().any(|feature| feature.goes_by(name));
        if let Some(name) = self.names.iter().chain(&self.skipped).find(|name| !is_known(name)) {
            return Err(format!("there is no feature `{name}`; --list shows them"));
        }
        let wanted = |feature: &&Feature| {
            let among = |names: &[String]| names.iter().any(|name| feature.goes_by(name));
            (self.names.is_empty() || among(&self.names))
                && !among(&self.skipped)
                && (self.drawing || !feature.draws)
        };
        Ok(features::all().filter(wanted).collect())
    }
}
