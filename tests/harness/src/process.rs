//! Running tests and examples in processes of their own.

use std::{
    env,
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
    process::Command,
    thread,
};

const CASE: &str = "EGL_LOADER_TEST_CASE";

/// A command for a program that was built for the tests' target, which may need an emulator.
pub fn command(program: &Path) -> Command {
    let target = env!("TARGET").to_uppercase().replace('-', "_");
    let runner = env::var(format!("CARGO_TARGET_{target}_RUNNER")).unwrap_or_default();
    let mut words = runner.split_whitespace().map(OsStr::new).chain([program.as_os_str()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

/// Runs `command`, which must succeed, and returns what it printed.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let (out, errors) = (&output.stdout, &output.stderr);
    let (out, errors) = (String::from_utf8_lossy(out), String::from_utf8_lossy(errors));
    assert!(output.status.success(), "{command:?}: {}\n{out}\n{errors}", output.status);
    out.into_owned()
}

/// The folder of the running test program.
pub(crate) fn deps_folder() -> PathBuf {
    env::current_exe().unwrap().parent().unwrap().to_owned()
}

/// A command for one of the crate's examples, which a plain `cargo test` builds.
pub fn example(name: &str) -> Command {
    let program = deps_folder().with_file_name("examples").join(name);
    assert!(program.exists(), "run `cargo build --example {name}` first");
    command(&program)
}

/// A folder for the running test's files.
pub fn scratch_folder() -> PathBuf {
    let folder = deps_folder().with_file_name("scratch").join(test_name().replace("::", "-"));
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn test_name() -> String {
    thread::current().name().expect("call this on the test's own thread").to_owned()
}

/// Whether this is a process that [`isolated`] has started.
pub fn is_isolated() -> bool {
    env::var_os(CASE).is_some()
}

/// Runs `body` in a new process that has `variables` set, by running the calling test again there.
///
/// Drivers read their environment once and keep process-wide state. A test may call this several
/// times, with different variables each time.
#[track_caller]
pub fn isolated(variables: &[(&str, &str)], body: impl FnOnce()) {
    const DONE: &str = "the isolated case ran to its end";
    let case = format!("{variables:?}");
    match env::var(CASE) {
        Ok(wanted) if wanted == case => {
            body();
            println!("{DONE}");
        }
        Ok(_) => {}
        Err(_) => {
            let mut child = command(&env::current_exe().unwrap());
            child.args([&test_name(), "--exact", "--include-ignored", "--nocapture"]);
            let output = run(child.envs(variables.iter().copied()).env(CASE, &case));
            assert_eq!(output.matches(DONE).count(), 1, "{case} must run once:\n{output}");
        }
    }
}
