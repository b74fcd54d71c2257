//! Workarounds that depend on which driver is running.
//!
//! [`table`] lists them, [`detect`] says which apply, and [`switches`] lets a user change that. Other
//! code asks for a quirk by its constant, and never looks at the name of a driver.

mod detect;
mod switches;
mod table;

use std::{fmt, str::FromStr};

pub(crate) use detect::{DisplayFacts, of_context, of_display};
pub(crate) use switches::Switches;

use crate::{Error, Result};

/// A fault of some driver that this crate works around.
///
/// [`Display::quirks`](crate::Display::quirks) lists the quirks that are active, and
/// [`DisplayBuilder::quirk`](crate::DisplayBuilder::quirk) switches one on or off. Later releases
/// may add or retire quirks, so they are identified by name.
///
/// ```
/// # use egl_loader::*;
/// for quirk in Egl::load()?.headless_display()?.quirks() {
///     println!("{}: {} {}", quirk.name(), quirk.symptom(), quirk.workaround());
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Quirk(table::Row);

/// Which changes of a quirk could cause a crash.
#[derive(Clone, Copy)]
enum UnsafeToSwitch {
    Never,
    /// The workaround prevents a crash.
    Off,
    /// The workaround relies on something that other drivers do not promise.
    On,
    Both,
}

impl Quirk {
    /// Returns every quirk that this release knows.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// Returns whether the workaround prevents a crash. Switching it off is then `unsafe`.
    pub const fn prevents_crash(self) -> bool {
        matches!(self.unsafe_to_switch(), UnsafeToSwitch::Off | UnsafeToSwitch::Both)
    }

    /// Returns whether the workaround could crash a driver that does not have the quirk. Switching
    /// it on is then `unsafe`.
    pub const fn can_cause_crash(self) -> bool {
        matches!(self.unsafe_to_switch(), UnsafeToSwitch::On | UnsafeToSwitch::Both)
    }

    const fn bit(self) -> u32 {
        1 << self.0 as u32
    }
}

const _: () = assert!(Quirk::ALL.len() <= u32::BITS as usize);

/// Finds a quirk by its name. Case does not matter, and `-` can stand for `_`.
impl FromStr for Quirk {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::all().find(|quirk| is_same_name(quirk.name(), name)).ok_or_else(|| {
            let known = QuirkSet(u32::MAX);
            error!(InvalidArgument, "there is no quirk `{name}`; the quirks are {known}")
        })
    }
}

fn is_same_name(name: &str, typed: &str) -> bool {
    let plain = |byte: u8| if byte == b'-' { b'_' } else { byte.to_ascii_uppercase() };
    name.bytes().eq(typed.trim().bytes().map(plain))
}

/// Shows the name.
impl fmt::Display for Quirk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Quirk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct QuirkSet(pub(crate) u32);

impl QuirkSet {
    #[inline]
    pub(crate) fn contains(self, quirk: Quirk) -> bool {
        self.0 & quirk.bit() != 0
    }

    pub(crate) fn set(&mut self, quirk: Quirk, is_member: bool) {
        self.0 = if is_member { self.0 | quirk.bit() } else { self.0 & !quirk.bit() };
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Quirk> {
        Quirk::all().filter(move |quirk| self.contains(*quirk))
    }
}

/// Shows the names, separated by commas.
impl fmt::Display for QuirkSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        self.iter()
            .try_for_each(|quirk| write!(f, "{}{quirk}", std::mem::replace(&mut separator, ", ")))
    }
}
