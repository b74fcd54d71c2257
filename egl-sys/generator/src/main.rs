//! `cargo run -p egl-generator -- REGISTRY_FOLDER` rewrites the generated sources.

use std::{env, fs, path::Path, process::ExitCode};

use egl_generator::{FOLDERS, Result, generate, project_root};

fn run(registry: &Path) -> Result<()> {
    let files = generate(registry)?;
    let root = project_root();
    for folder in FOLDERS.iter().map(|folder| root.join(folder)) {
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir_all(&folder)?;
    }
    for (path, text) in &files {
        fs::write(root.join(path), text)?;
    }
    println!("wrote {} files", files.len());
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [registry] = arguments.as_slice() else {
        eprintln!("usage: egl-generator REGISTRY_FOLDER   (it holds egl.xml and gl.xml)");
        return ExitCode::from(2);
    };
    match run(Path::new(registry)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("egl-generator: {error}");
            ExitCode::FAILURE
        }
    }
}
