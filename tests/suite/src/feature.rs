//! What a feature's check is, and how it asks what the driver offers.
//!
//! A check fails by an assertion or by `?`. What is offered is read from the driver's own lists, so
//! that a wrong refusal by the crate is a failure.

use std::panic::Location;

use egl_loader::{Current, Display, Egl, Version};

pub struct Feature {
    /// A group, a slash, and the feature within it.
    pub name: &'static str,
    pub check: fn() -> Outcome,
    /// It needs a driver that really draws.
    pub draws: bool,
    /// It needs a process in which nothing has happened yet, and spoils it for others.
    pub alone: bool,
}

impl Feature {
    /// Whether `name` is its own or its group's.
    pub fn goes_by(&self, name: &str) -> bool {
        let name = name.trim().trim_end_matches('/');
        let group = self.name.split('/').next();
        [Some(self.name), group].iter().flatten().any(|own| own.eq_ignore_ascii_case(name))
    }
}

/// Declares a module's `FEATURES`, each with `draws` or `alone` after it where they apply.
macro_rules! features {
    ($($name:literal: $check:expr $(, $mark:ident)*;)+) => {
        #[allow(clippy::needless_update)]
        pub static FEATURES: &[crate::feature::Feature] = &[$(crate::feature::Feature {
            $($mark: true,)*
            ..crate::feature::Feature { name: $name, check: $check, draws: false, alone: false }
        }),+];
    };
}

/// Why a check did not reach its end.
pub enum Stop {
    /// What the driver or the system lacks.
    NotOffered(String),
    Failed(String),
}

pub type Outcome<T = ()> = Result<T, Stop>;

impl<E: std::error::Error> From<E> for Stop {
    #[track_caller]
    fn from(error: E) -> Self {
        Self::Failed(format!("{error} ({})", Location::caller()))
    }
}

/// The value, if the system has `what` it takes.
pub fn offered<T>(value: Option<T>, what: &str) -> Outcome<T> {
    value.ok_or_else(|| Stop::NotOffered(what.to_owned()))
}

pub fn need(condition: bool, what: &str) -> Outcome {
    offered(condition.then_some(()), what)
}

/// Stops unless the display or its client lists all of `extensions`.
pub fn need_listed(display: &Display, extensions: &[&str]) -> Outcome {
    let lists = [display.extensions(), display.egl().extensions()];
    let is_listed = |name| lists.iter().any(|list| list.contains(name));
    let is_part = |name| name == "EGL_EXT_device_query" && is_listed("EGL_EXT_device_base");
    extensions.iter().try_for_each(|name| need(is_listed(name) || is_part(*name), name))
}

/// The headless display, if it lists all of `extensions`.
pub fn display_with(extensions: &[&str]) -> Outcome<Display> {
    let display = Egl::load()?.headless_display()?;
    need_listed(&display, extensions).map(|()| display)
}

/// A new, current context, if the display has this version of OpenGL ES.
pub fn gles(display: &Display, major: u32, minor: u32) -> Outcome<Current> {
    match display.context().gles(major, minor).build() {
        Err(error) if error.kind() == egl_loader::ErrorKind::VersionTooHigh => {
            Err(Stop::NotOffered(format!("OpenGL ES {major}.{minor}")))
        }
        context => {
            let current = context?.make_current()?;
            assert!(current.gl_info()?.version() >= Version::new(major, minor));
            Ok(current)
        }
    }
}

pub fn need_gl(current: &Current, extension: &str) -> Outcome {
    need(current.gl_info()?.extensions().contains(extension), extension)
}

/// Whether the driver says that it counts the display's users, which it need not list.
pub fn is_counted(display: &Display) -> bool {
    use egl_loader::{raw, sys};

    let khr = display.table::<raw::KhrDisplayReference>().map(|it| it.eglQueryDisplayAttribKHR);
    let query =
        khr.or(display.table::<raw::ExtDeviceQuery>().map(|it| it.eglQueryDisplayAttribEXT));
    let mut counted = 0;
    // SAFETY: it is a display, and the attribute is one value. A refusal's code is taken.
    unsafe {
        query
            .map(|query| query(display.as_raw(), sys::EGL_TRACK_REFERENCES_KHR, &mut counted))
            .ok();
        (display.egl().core().eglGetError)();
    }
    counted == 1
}
