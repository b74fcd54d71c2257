//! Workarounds that depend on which driver is running.
//!
//! [`table`] lists the quirks, [`detect`] decides which ones a driver has, and [`switches`] lets
//! the user override that decision. Other modules test for a quirk by its constant, and never look
//! at the name of a driver.

mod detect;
mod switches;
mod table;

use std::{fmt, str::FromStr};

pub(crate) use detect::{DisplayFacts, of_context, of_display};
pub(crate) use switches::Switches;

use crate::{Error, Result};

/// A known driver bug or peculiarity that this crate works around.
///
/// Quirks are detected automatically. [`Display::quirks`](crate::Display::quirks) lists the quirks
/// that are active, and [`DisplayBuilder::quirk`](crate::DisplayBuilder::quirk) switches a
/// workaround on or off. Later releases may add or retire quirks, so a quirk is identified by its
/// name and not by an enum variant.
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

/// The direction in which switching a quirk could cause a crash.
#[derive(Clone, Copy)]
enum UnsafeToSwitch {
    Never,
    /// Switching it off is unsafe, because the workaround prevents a crash.
    Off,
    /// Switching it on is unsafe, because the workaround relies on behaviour that other drivers do
    /// not guarantee.
    On,
    Both,
}

impl Quirk {
    /// Returns every quirk that this release knows.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// Returns whether this quirk's workaround prevents a crash.
    ///
    /// Such a quirk can only be switched off with the unsafe
    /// [`DisplayBuilder::force_quirk`](crate::DisplayBuilder::force_quirk).
    pub const fn prevents_crash(self) -> bool {
        matches!(self.unsafe_to_switch(), UnsafeToSwitch::Off | UnsafeToSwitch::Both)
    }

    /// Returns whether this quirk's workaround could crash a driver that does not have the quirk.
    ///
    /// Such a quirk can only be switched on with the unsafe
    /// [`DisplayBuilder::force_quirk`](crate::DisplayBuilder::force_quirk).
    pub const fn can_cause_crash(self) -> bool {
        matches!(self.unsafe_to_switch(), UnsafeToSwitch::On | UnsafeToSwitch::Both)
    }

    const fn bit(self) -> u32 {
        1 << self.0 as u32
    }
}

const _: () = assert!(Quirk::ALL.len() <= u32::BITS as usize);

/// Finds a quirk by its name. The name is not case-sensitive, and `-` can be used for `_`.
///
/// # Errors
///
/// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if no quirk has that name.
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

/// Shows the name of the quirk.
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

/// A set of quirks, with one bit for each row of the table.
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
