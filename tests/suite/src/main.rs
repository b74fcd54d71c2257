//! Tries each feature of egl-loader on whatever driver it finds, and reports how each fared.

#[macro_use]
mod feature;
mod features;
mod model;
mod options;
mod report;
mod runner;
mod statement;
mod systems;
mod textures;
mod worker;

use std::process::ExitCode;

use options::{Job, Options};
use report::{Report, Verdict};
use statement::Statement;

/// Says whether all is well.
fn check(options: &Options) -> Result<bool, String> {
    let features = options.selection()?;
    let statement = options.expect.as_ref().map(|(file, run)| Statement::read(file, run));
    let statement = statement.transpose()?;
    let mut report = Report::start(options.json, runner::describe_driver(options));
    runner::run(options, &features, &mut |name, verdict| report.add(name, verdict));
    let surprises = match statement {
        Some(statement) => statement.surprises(report.rows()),
        None => Vec::new(),
    };
    let failed = report.rows().iter().any(|(_, verdict)| matches!(verdict, Verdict::Failed(_)));
    let any_ran = report.rows().iter().any(|(_, verdict)| *verdict == Verdict::Ran);
    report.finish();
    surprises.iter().for_each(|surprise| eprintln!("egl-suite: {surprise}"));
    Ok(if options.expect.is_some() { surprises.is_empty() } else { any_ran && !failed })
}

fn main() -> ExitCode {
    let outcome = Options::from_arguments().and_then(|options| {
        match &options.job {
            Job::Check => return check(&options),
            Job::Help => println!("{}", options::HELP),
            Job::List => options.selection()?.iter().for_each(|one| println!("{}", one.name)),
            Job::Model(system, seeds) => {
                let verdict = model::hunt::hunt(&options, system, seeds.clone());
                let (word, reason) = verdict.parts();
                println!(
                    "{word}{}",
                    reason.map(|reason| format!(": {reason}")).unwrap_or_default()
                );
                return Ok(verdict == Verdict::Ran);
            }
            Job::Replay(system) => worker::replay(system, &options.names)?,
            Job::Work => worker::work(&options.names),
            Job::Describe => worker::describe(),
        }
        Ok(true)
    });
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(message) => {
            eprintln!("egl-suite: {message}; see --help");
            ExitCode::from(2)
        }
    }
}
