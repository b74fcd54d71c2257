//! Running seeds in processes of their own, and cutting a failure down to the steps that matter.

use std::ops::Range;

use super::step::{Step, sequence};
use crate::{options::Options, report::Verdict, runner};

/// The name of the mode whose threads run at once. Its one "step" is the seed.
pub const PARALLEL: &str = "parallel";

fn verdict(options: &Options, system: &str, steps: &[Step]) -> Verdict {
    let words = Vec::from_iter(steps.iter().map(Step::to_string));
    let arguments = ["--replay", system].into_iter().chain(words.iter().map(String::as_str));
    runner::run_alone(options, &arguments.collect::<Vec<_>>())
}

/// The verdict of the first seed that does not pass. A failure comes with the command that replays it.
pub fn hunt(options: &Options, system: &str, seeds: Range<u64>) -> Verdict {
    if system == PARALLEL {
        // Such a run cannot be repeated step by step, so there is nothing to cut down.
        let run =
            |seed: u64| runner::run_alone(options, &["--replay", PARALLEL, &seed.to_string()]);
        return seeds.map(run).find(|verdict| *verdict != Verdict::Ran).unwrap_or(Verdict::Ran);
    }
    for seed in seeds {
        let mut steps = sequence(seed);
        let mut failure = match verdict(options, system, &steps) {
            Verdict::Ran => continue,
            Verdict::Failed(failure) => failure,
            not_offered => return not_offered,
        };
        let mut stretch = steps.len();
        while stretch > 1 {
            stretch = stretch.min(steps.len()).div_ceil(2);
            let mut end = steps.len();
            while end > 0 {
                let start = end.saturating_sub(stretch);
                let fewer = [&steps[..start], &steps[end..]].concat();
                if let Verdict::Failed(shorter) = verdict(options, system, &fewer) {
                    (steps, failure) = (fewer, shorter);
                }
                end = start;
            }
        }
        let words = Vec::from_iter(steps.iter().map(Step::to_string)).join(" ");
        return Verdict::Failed(format!(
            "seed {seed}: {failure}\negl-suite --replay {system} {words}"
        ));
    }
    Verdict::Ran
}
