//! Starting workers, and going on after one has crashed or hung.
//!
//! One worker takes as many features as it can, because loading a driver is slow on an emulator.

use std::{
    env,
    ffi::OsString,
    io::{self, BufRead, BufReader, Read},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};

use crate::{
    feature::Feature,
    model::{hunt::hunt, usual_seeds},
    options::Options,
    report::Verdict,
    worker::MARK,
};

/// How many of a dying worker's last lines are quoted.
const LAST_WORDS: usize = 12;

/// The variable that tells a worker not to check pixels.
pub const NO_DRAWING: &str = "EGL_SUITE_NO_DRAWING";

struct Worker {
    child: Child,
    lines: Receiver<String>,
    timeout: Duration,
}

fn forward(pipe: Option<impl Read + Send + 'static>, to: Sender<String>) {
    thread::spawn(move || {
        let lines = pipe.into_iter().flat_map(|pipe| BufReader::new(pipe).split(b'\n'));
        let mut lines = lines.map_while(Result::ok);
        lines.try_for_each(|line| to.send(String::from_utf8_lossy(&line).trim_end().to_owned()))
    });
}

impl Worker {
    fn start(options: &Options, arguments: &[&str]) -> Result<Self, String> {
        let spawn = || {
            let mut words: Vec<OsString> = options.runner.iter().map(Into::into).collect();
            words.push(env::current_exe()?.into());
            let mut command = Command::new(&words[0]);
            command.args(&words[1..]).args(arguments).stdin(Stdio::null());
            command.envs((!options.drawing).then_some((NO_DRAWING, "1")));
            command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
        };
        // Under load, Wine now and then fails to start a process.
        let started = spawn().or_else(|_| spawn()).or_else(|_| spawn());
        let mut child = started.map_err(|e: io::Error| format!("could not start a worker: {e}"))?;
        let (sender, lines) = mpsc::channel();
        forward(child.stdout.take(), sender.clone());
        forward(child.stderr.take(), sender);
        Ok(Self { child, lines, timeout: options.timeout })
    }

    /// Its next answer, `None` if it has ended well, or else how it ended.
    fn answer(&mut self) -> Result<Option<Value>, String> {
        let (start, mut words) = (Instant::now(), Vec::new());
        let end = loop {
            let left = self.timeout.checked_sub(start.elapsed()).ok_or(RecvTimeoutError::Timeout);
            match left.and_then(|left| self.lines.recv_timeout(left)) {
                Ok(line) => match line.strip_prefix(MARK).map(serde_json::from_str) {
                    Some(Ok(answer)) => return Ok(Some(answer)),
                    _ if line.is_empty() => {}
                    _ => words.push(line),
                },
                Err(RecvTimeoutError::Timeout) => {
                    break format!("hung for {} s", self.timeout.as_secs());
                }
                Err(RecvTimeoutError::Disconnected) => match self.child.wait() {
                    Ok(status) if status.success() => return Ok(None),
                    Ok(status) => break format!("crashed, with {status}"),
                    Err(error) => break error.to_string(),
                },
            }
            words.drain(..words.len().saturating_sub(LAST_WORDS));
        };
        Err([end].into_iter().chain(words).collect::<Vec<_>>().join("\n"))
    }

    fn expect_answer(&mut self) -> Result<Value, String> {
        self.answer()?.ok_or_else(|| "the process ended with no answer".to_owned())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

pub fn describe_driver(options: &Options) -> Value {
    let answer = Worker::start(options, &["--describe"]).and_then(|mut one| one.expect_answer());
    answer.unwrap_or_else(|error| json!({ "error": error }))
}

/// The verdict of a worker that has one thing to do.
pub fn run_alone(options: &Options, arguments: &[&str]) -> Verdict {
    let verdict = Worker::start(options, arguments).and_then(|mut worker| {
        let verdict = Verdict::from_json(&worker.expect_answer()?);
        if !matches!(verdict, Verdict::Failed(_)) {
            worker.answer().map_err(|end| format!("at exit, the process {end}"))?;
        }
        Ok(verdict)
    });
    verdict.unwrap_or_else(Verdict::Failed)
}

/// Puts a short sequence that replays it in place of a failure of the model test.
fn cut_down(options: &Options, feature: &Feature, verdict: Verdict) -> Verdict {
    match (feature.name.strip_prefix("model/"), &verdict) {
        (Some(system), Verdict::Failed(_)) => match hunt(options, system, usual_seeds()) {
            short @ Verdict::Failed(_) => short,
            _ => verdict,
        },
        _ => verdict,
    }
}

/// Gives each feature's verdict to `record`, in order.
pub fn run(
    options: &Options,
    mut features: &[&'static Feature],
    record: &mut dyn FnMut(&'static str, Verdict),
) {
    while let Some(first) = features.first() {
        let sociable = features.iter().take_while(|feature| !feature.alone).count();
        let batch = &features[..if first.alone { 1 } else { sociable }];
        let names = batch.iter().map(|feature| feature.name);
        let mut worker =
            Worker::start(options, &["--work"].into_iter().chain(names).collect::<Vec<_>>());
        for (position, feature) in batch.iter().enumerate() {
            let verdict = worker.as_mut().map_err(|error| error.clone()).and_then(|worker| {
                let verdict = Verdict::from_json(&worker.expect_answer()?);
                // A crash in the driver's exit handlers counts against the last feature.
                if position + 1 == batch.len() && !matches!(verdict, Verdict::Failed(_)) {
                    worker.answer().map_err(|end| format!("at exit, the process {end}"))?;
                }
                Ok(verdict)
            });
            let verdict = cut_down(options, feature, verdict.unwrap_or_else(Verdict::Failed));
            let failed = matches!(verdict, Verdict::Failed(_));
            record(feature.name, verdict);
            features = &features[1..];
            if failed {
                break;
            }
        }
    }
}
