//! Error messages that explain why a context lacks a GL function.

use std::fmt::{self, Write};

use super::{
    State,
    registry::{
        Class,
        excerpt::{self, Excerpt},
    },
};
use crate::Error;

impl State {
    /// Returns the error for a function that [`find`](Self::find) did not find.
    #[cold]
    pub(crate) fn missing_function_error(&self, name: &str) -> Error {
        if name.contains('\0') {
            let name = name.replace('\0', "\\0");
            return error!(InvalidArgument, "the function name `{name}` has a NUL in it");
        }
        let mut bytes = vec![0; excerpt::write(name, &mut [])];
        excerpt::write(name, &mut bytes);
        self.absence(&[Excerpt(&bytes)])
    }

    /// Returns one error that explains why each of `functions` is missing.
    #[cold]
    pub(super) fn absence(&self, functions: &[Excerpt<'_>]) -> Error {
        let (mut text, is_list) = (String::new(), functions.len() != 1);
        if is_list {
            let _ = writeln!(text, "{} GL functions are missing:", functions.len());
        }
        let (before, after) = if is_list { ("  ", "\n") } else { ("", "; ") };
        for function in functions {
            let _ = write!(text, "{before}{} {}{after}", function.name(), self.cause(*function));
        }
        error!(Unsupported, "{text}this context is {}", self.info())
    }

    /// Returns the reason why `function` is missing, worded to follow its name in a sentence.
    #[cold]
    fn cause(&self, function: Excerpt<'_>) -> String {
        if function.family().next().is_none() {
            return "is not in the GL registry (if it is newer, use gl_proc_address_unchecked)"
                .into();
        }
        let (mut alternatives, ours) = (Alternatives(Vec::new()), self.capabilities.class);
        for member in function.family() {
            if self.is_in_version(member.since) || self.lists_extension_of(&member) {
                return "should be available, but the driver gives no address for it".into();
            }
            let since = |class| member.since.version(class);
            if since(Class::Gles1).is_some() {
                alternatives.add(format_args!("OpenGL ES 1.x"));
            }
            if let Some(version) = since(Class::Gles2) {
                alternatives.add(format_args!("OpenGL ES {version}"));
            }
            let profile = if since(Class::Core).is_some() { "" } else { " (not the core profile)" };
            if let Some(version) = since(Class::Core).or(since(Class::Compatibility)) {
                alternatives.add(format_args!("OpenGL {version}{profile}"));
            }
        }
        // Most extensions are assumed to apply to any API that lists them. For a few, the registry
        // gives different functions for each API. Mention those of other APIs only if nothing else
        // provides the function.
        alternatives.add_extensions(function, ours, "");
        for class in Class::ALL {
            if alternatives.0.is_empty() {
                alternatives.add_extensions(function, class, " in another API or profile");
            }
        }
        alternatives.to_string()
    }
}

/// The versions and extensions that would provide a function, without duplicates.
struct Alternatives(Vec<String>);

impl Alternatives {
    #[inline(never)]
    fn add(&mut self, alternative: fmt::Arguments<'_>) {
        let alternative = fmt::format(alternative);
        if !self.0.contains(&alternative) {
            self.0.push(alternative);
        }
    }

    #[inline(never)]
    fn add_extensions(&mut self, function: Excerpt<'_>, class: Class, place: &str) {
        for member in function.family() {
            for (extension, needs_dsa) in member.extensions(class) {
                let dsa = if needs_dsa { " with direct state access" } else { "" };
                self.add(format_args!("{extension}{dsa}{place}"));
            }
        }
    }
}

impl fmt::Display for Alternatives {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.0.split_first() else {
            return f.write_str("is in no version or extension of OpenGL or OpenGL ES");
        };
        write!(f, "needs {first}")?;
        for (alternative, left) in rest.iter().zip((0..rest.len()).rev()) {
            write!(f, "{}{alternative}", if left == 0 { " or " } else { ", " })?;
        }
        Ok(())
    }
}
