//! The process that touches the driver. It answers each feature with one line, which begins with
//! [`MARK`] so that it can be told from what the driver prints.

use std::{panic, process};

use egl_loader::Egl;
use serde_json::{Value, json};

use crate::{feature::Stop, features, report::Verdict};

pub const MARK: &str = "egl-suite says ";

fn say(answer: &Value) {
    println!("\n{MARK}{answer}");
}

/// Tries the features with these `names`, up to the first that fails.
pub fn work(names: &[String]) {
    fn fail(message: String) -> ! {
        say(&Verdict::Failed(message).to_json());
        process::exit(1)
    }
    panic::set_hook(Box::new(|panic| fail(panic.to_string().replacen("panicked at ", "", 1))));
    for feature in features::all().filter(|feature| names.iter().any(|name| name == feature.name)) {
        match (feature.check)() {
            Ok(()) => say(&Verdict::Ran.to_json()),
            Err(Stop::NotOffered(what)) => say(&Verdict::NotOffered(what).to_json()),
            Err(Stop::Failed(message)) => fail(message),
        }
    }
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
        }))
    };
    say(&facts().unwrap_or_else(|error| json!({ "error": error.to_string() })));
}
