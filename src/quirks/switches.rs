//! The quirks that a program or its environment has switched on or off.

use super::{Quirk, QuirkSet, is_same_name, table::RETIRED};
use crate::{Result, client::env};

const VARIABLE: &str = "EGL_LOADER_QUIRKS";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Switches {
    on: QuirkSet,
    pub(crate) off: QuirkSet,
}

impl Switches {
    /// Switches the quirk `name` on or off. Returns an error if the change could cause a crash.
    pub(crate) fn switch(&mut self, name: &str, on: bool) -> Result<()> {
        let Some(quirk) = find(name, RETIRED)? else { return Ok(()) };
        if if on { quirk.can_cause_crash() } else { quirk.prevents_crash() } {
            let direction = if on { "on" } else { "off" };
            return Err(error!(
                InvalidArgument,
                "switching {quirk} {direction} could cause a crash, so only the unsafe \
                 DisplayBuilder::force_quirk allows it"
            ));
        }
        self.set(quirk, on);
        Ok(())
    }

    /// Switches the quirk `name` on or off, even if the change could cause a crash.
    pub(crate) fn force(&mut self, name: &str, on: bool) -> Result<()> {
        find(name, RETIRED).map(|quirk| quirk.into_iter().for_each(|quirk| self.set(quirk, on)))
    }

    fn set(&mut self, quirk: Quirk, on: bool) {
        self.on.set(quirk, on);
        self.off.set(quirk, !on);
    }

    /// Applies `EGL_LOADER_QUIRKS`, which overrides the program's own switches.
    pub(crate) fn with_environment(self) -> Result<Self> {
        let Some(list) = env::variable(VARIABLE) else { return Ok(self) };
        self.with_list(&list.to_string_lossy())
            .map_err(|error| error!(InvalidArgument, "cannot use {VARIABLE}: {error}"))
    }

    /// Applies a list of items such as `NAME`, `+NAME`, `-NAME` and `NAME=off`.
    fn with_list(mut self, list: &str) -> Result<Self> {
        let items = list.split([',', ';', ':', ' ', '\t', '\n']).map(env::trim_quotes);
        for item in items.filter(|item| !item.is_empty()) {
            let (name, value) = match (item.strip_prefix(['-', '!']), item.split_once('=')) {
                (Some(name), _) => (name, "off"),
                (None, Some(parts)) => parts,
                (None, None) => (item.strip_prefix('+').unwrap_or(item), "on"),
            };
            let on = match &*env::trim_quotes(value).to_ascii_lowercase() {
                "on" | "1" | "true" | "yes" => true,
                "off" | "0" | "false" | "no" => false,
                _ => return Err(error!(InvalidArgument, "`{item}` is neither on nor off")),
            };
            self.switch(name, on)?;
        }
        Ok(self)
    }

    /// Returns whether `quirk` is active for the `Display` that has these switches.
    ///
    /// Several `Display`s can share one `EGLDisplay`. `waived` holds the quirks that all of them
    /// have switched off. A quirk that prevents a crash is only off if it is in `waived`.
    #[inline]
    pub(crate) fn is_active(self, quirk: Quirk, detected: QuirkSet, waived: QuirkSet) -> bool {
        let is_off =
            self.off.contains(quirk) && (!quirk.prevents_crash() || waived.contains(quirk));
        (detected.contains(quirk) || self.on.contains(quirk)) && !is_off
    }
}

/// Finds a quirk by its name. Returns `None` for a retired name, and an error for an unknown name.
fn find(name: &str, retired: &[&str]) -> Result<Option<Quirk>> {
    if retired.iter().any(|known| is_same_name(known, name)) {
        Ok(None)
    } else {
        name.parse().map(Some)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HARMLESS: Quirk = Quirk::RESIZE_NEEDS_NEW_SURFACE;
    const PROTECTIVE: Quirk = Quirk::ACCEPTS_OVERSIZED_PBUFFER;
    const ALL: QuirkSet = QuirkSet(u32::MAX);
    const NONE: QuirkSet = QuirkSet(0);

    fn read(list: &str) -> Result<Switches> {
        Switches::default().with_list(list)
    }

    #[test]
    fn a_list_is_read_as_people_type_it() {
        for (list, on) in [
            ("RESIZE_NEEDS_NEW_SURFACE", true),
            (" +resize-needs-new-surface, ", true),
            ("'Resize_Needs_New_Surface=ON'", true),
            ("RESIZE_NEEDS_NEW_SURFACE;-RESIZE_NEEDS_NEW_SURFACE", false),
            ("IGNORES_WINDOW_VISUAL !RESIZE_NEEDS_NEW_SURFACE", false),
            ("RESIZE_NEEDS_NEW_SURFACE=\"0\"", false),
        ] {
            let active =
                [NONE, ALL].map(|detected| read(list).unwrap().is_active(HARMLESS, detected, NONE));
            assert_eq!(active, [on; 2], "{list}");
        }
        let error = read("RESIZE_NEEDS_NEW_SURFACE=maybe").unwrap_err();
        assert!(error.to_string().contains("neither on nor off"));
    }

    #[test]
    fn an_unknown_name_lists_the_known_ones_and_a_retired_name_is_accepted() {
        let error = read("-RESIZE").unwrap_err().to_string();
        assert!(error.contains("`RESIZE`") && error.contains("_TERMINATE, FORGETS_"), "{error}");
        assert!(Quirk::all().all(|quirk| error.contains(quirk.name())));
        assert_eq!(format!("{HARMLESS:?}"), "RESIZE_NEEDS_NEW_SURFACE");
        assert_eq!(find("old-name", &["OLD_NAME"]).unwrap(), None);
        assert!(find("other", &["OLD_NAME"]).is_err());
    }

    #[test]
    fn only_force_makes_a_change_that_could_cause_a_crash() {
        let (sentinel, fork) =
            (Quirk::REUSES_HANDLES_AFTER_TERMINATE, Quirk::STARTS_THREADS_WITH_FIRST_CONTEXT);
        for (quirk, safe) in [
            (HARMLESS, [true; 2]),
            (PROTECTIVE, [false, true]),
            (fork, [true, false]),
            (sentinel, [false; 2]),
        ] {
            for (on, is_safe) in [false, true].into_iter().zip(safe) {
                let mut switches = Switches::default();
                assert_eq!(switches.switch(quirk.name(), on).is_ok(), is_safe, "{quirk} {on}");
                assert_eq!(switches == Switches::default(), !is_safe);
                switches.force(quirk.name(), on).unwrap();
                assert_eq!(switches.is_active(quirk, if on { NONE } else { ALL }, ALL), on);
            }
        }
    }

    #[test]
    fn a_protection_stays_on_until_every_user_has_waived_it() {
        let mut switches = Switches::default();
        for quirk in [HARMLESS, PROTECTIVE] {
            assert!(switches.is_active(quirk, ALL, ALL) && !switches.is_active(quirk, NONE, NONE));
            switches.force(quirk.name(), false).unwrap();
            assert_eq!(switches.is_active(quirk, ALL, NONE), quirk == PROTECTIVE);
        }
    }
}
