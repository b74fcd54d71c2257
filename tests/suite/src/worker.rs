//! The process that touches the driver. It answers each feature with one line, which begins with
//! [`MARK`] so that it can be told from what the driver prints.

use std::{panic, process};

use egl_loader::Egl;
use serde_json::{Value, json};

use crate::{
    feature::{Outcome, Stop},
    features,
    model::{self, step::Step},
    report::Verdict,
};

pub const MARK: &str = "egl-suite says ";

fn say(answer: &Value) {
    println!("\n{MARK}{answer}");
}

fn fail(message: String) -> ! {
    say(&Verdict::Failed(message).to_json());
    process::exit(1)
}

/// Ends the process if `check` fails, on whichever thread.
fn answer(check: &dyn Fn() -> Outcome) {
    panic::set_hook(Box::new(|panic| fail(panic.to_string().replacen("panicked at ", "", 1))));
    match check() {
        Ok(()) => say(&Verdict::Ran.to_json()),
        Err(Stop::NotOffered(what)) => say(&Verdict::NotOffered(what).to_json()),
        Err(Stop::Failed(message)) => fail(message),
    }
}

/// Tries the features with these `names`, up to the first that fails.
pub fn work(names: &[String]) {
    let wanted = features::all().filter(|feature| names.iter().any(|name| name == feature.name));
    wanted.for_each(|feature| answer(&feature.check));
}

/// Takes steps of the model test, and tells of each.
pub fn replay(system: &str, words: &[String]) -> Result<(), String> {
    if let (model::hunt::PARALLEL, [seed]) = (system, words) {
        let seed = seed.parse().map_err(|_| format!("`{seed}` is not a seed"))?;
        answer(&|| model::parallel::play(seed));
        return Ok(());
    }
    let steps = words.iter().map(|word| Step::read(word)).collect::<Result<Vec<_>, _>>()?;
    answer(&|| model::play(system, &steps, true));
    Ok(())
}

/// Says which driver the headless features get.
pub fn describe() {
    let facts = || {
        let display = Egl::load()?.headless_display()?;
        let current = display.context().build()?.make_current()?;
        let info = current.gl_info()?;
        egl_loader::Result::<_>::Ok(json!({
            "library": display.egl().library_path().map(|path| path.display().to_string()),
            "vendor": display.vendor()?,
            "egl": display.version_text()?,
            "renderer": info.renderer(),
            "gl": info.version_text(),
            "quirks": Vec::from_iter(current.quirks()?.into_iter().map(|it| it.name())).join(" "),
        }))
    };
    say(&facts().unwrap_or_else(|error| json!({ "error": error.to_string() })));
}
