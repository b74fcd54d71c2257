//! Prints the EGL devices, displays and contexts that work on this system, and why others fail.
//!
//! Run it with `cargo run --example eglinfo`. Add `-- --help` to see the options.

mod probe;
mod report;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use egl_loader::{Egl, debug::Severity};
use report::Value;

const HELP: &str = "\
Shows what EGL offers on this system, and why the rest does not work.

usage: eglinfo [--library PATH] [--json]

  --library PATH  load this file in place of the system's libEGL
  --json          print one JSON object
  --help          print this

It exits with 0 if a context could be made on some display, and with 1 if not.
EGL_LOADER_LIBRARY, EGL_LOADER_PRELOAD and EGL_LOADER_STRATEGY apply, and
EGL_LOADER_DEVICE applies to the headless choice at the end.";

#[derive(Default)]
struct Options {
    library: Option<PathBuf>,
    json: bool,
}

/// Parses the command line. Returns `None` if the user asked for help.
fn options() -> Result<Option<Options>, String> {
    let (mut options, mut arguments) = (Options::default(), std::env::args_os().skip(1));
    while let Some(argument) = arguments.next() {
        match &*argument.to_string_lossy() {
            "--help" | "-h" => return Ok(None),
            "--json" => options.json = true,
            "--library" => {
                options.library = Some(arguments.next().ok_or("--library needs a path")?.into())
            }
            other => match other.strip_prefix("--library=") {
                Some(path) => options.library = Some(path.into()),
                None => return Err(format!("`{other}` is not an option")),
            },
        }
    }
    Ok(Some(options))
}

/// Writes the report to `out`. Returns whether a context could be created on any display.
fn run(Options { library, json }: Options, out: &mut dyn Write) -> io::Result<bool> {
    // Print the text part by part, so that the earlier parts appear even if a driver crashes or
    // hangs.
    let mut show =
        |title: &str, part: &Value| if json { Ok(()) } else { part.write_text(out, title) };
    // SAFETY: loading a library runs its code, so it must be a real libEGL. The user who passes
    // `--library` is responsible for that.
    let loaded = library.map_or_else(Egl::load, |path| unsafe { Egl::load_from(path) });
    let client = loaded.as_ref().map_or_else(probe::failure, probe::client);
    show("client", &client)?;

    let (mut devices, mut displays, mut any_works) = (Vec::new(), Vec::new(), false);
    let mut headless = None;
    if let Ok(egl) = &loaded {
        // If the driver has debug output, this adds its messages to the errors.
        egl.enable_debug(Severity::Error).ok();
        let found = egl.devices();
        if let Err(error) = &found {
            devices.push(probe::failure(error));
            show("devices", &devices[0])?;
        }
        let found = found.unwrap_or_default();
        for (index, device) in found.iter().enumerate() {
            devices.push(probe::device(device));
            show(&format!("device {index}"), &devices[index])?;
        }
        for (name, open) in probe::openers(egl, &found) {
            let (mut facts, works) = probe::display(open());
            show(&format!("display: {name}"), &facts)?;
            facts.prepend("platform", name.into());
            displays.push(facts);
            any_works |= works;
        }
        show("headless choice", headless.insert(probe::headless(egl)))?;
    }
    // Survey the system last, because opening the displays makes the drivers load their libraries.
    let system = probe::system(loaded.as_ref().ok());
    show("system", &system)?;
    if json {
        let all = [
            ("client", client),
            ("devices", Value::List(devices)),
            ("displays", Value::List(displays)),
            ("headless", headless.into()),
            ("system", system),
        ];
        writeln!(out, "{}", Value::Record(all.into()).json())?;
    }
    Ok(any_works)
}

fn main() -> ExitCode {
    let out = &mut io::stdout();
    let outcome = match options() {
        Ok(Some(options)) => run(options, out),
        Ok(None) => writeln!(out, "{HELP}").map(|()| true),
        Err(message) => {
            eprintln!("eglinfo: {message}; see --help");
            return ExitCode::from(2);
        }
    };
    if matches!(outcome, Ok(true)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
