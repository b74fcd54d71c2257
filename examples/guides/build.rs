//! Copies the program of each guide out of its Markdown file, for the files in `src/bin` to include.

use std::{env, error::Error, fs, path::Path};

const GUIDES: &str = "../../docs/guide";
/// The first line of a program. The program's name follows it.
const MARKER: &str = "// In a checkout: cargo run -p guides --bin ";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={GUIDES}");
    for entry in fs::read_dir(GUIDES)? {
        let text = fs::read_to_string(entry?.path())?;
        let (_, rest) = text.split_once(MARKER).ok_or("a guide has no program")?;
        let (command, rest) = rest.split_once('\n').ok_or("a program is empty")?;
        let (code, _) = rest.split_once("```").ok_or("a program has no end")?;
        let name = command.split(' ').next().unwrap_or_default();
        fs::write(Path::new(&env::var("OUT_DIR")?).join(name).with_extension("rs"), code)?;
    }
    Ok(())
}
