//! Single cases of counting, terminating and inheriting displays.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use super::{
    Check, Driver, Handles, Initialized, Target,
    cases::{is_current, objects},
    display_registry::DisplayRef,
    mock::*,
};
use crate::{ErrorKind, Version};

/// Runs its function when it is dropped.
struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn a_forked_child_touches_neither_the_driver_nor_the_owners() {
    let (driver, context, surface, _) = objects();
    let (display, (native, has_native)) = (context.display.clone(), owner());
    hold(&display, native);
    let id = enter(&context, None, None).unwrap();
    with_state(|state| state.detach(id));
    let calls = driver.egl().log.len();
    GENERATION.set(2);
    assert_eq!(display.check_alive(Check::Cached).unwrap_err().kind(), ErrorKind::Forked);
    assert_eq!(driver.open_bare(true).err().unwrap().kind(), ErrorKind::Forked);
    let new = Arc::new(super::display_instance::DisplayInstance::new(driver.clone(), HOST_DISPLAY));
    let raw = Target::raw(Handles::NONE).lock(this_thread()).unwrap();
    assert_eq!(
        with_state(|state| state.enter(&new, raw, None)).unwrap_err().kind(),
        ErrorKind::Forked
    );
    assert!(!is_current(id) && with_state(|state| state.any_detached()).is_none());
    leave(id).unwrap();
    drop((context, surface, display));
    assert!(has_native() && driver.egl().log.len() == calls);
}

#[test]
fn a_forked_child_also_leaves_a_terminated_display_alone() {
    let (driver, context, surface, _) = objects();
    let (display, (native, has_native)) = (context.display.clone(), owner());
    hold(&display, native);
    let id = enter(&context, Some(&surface), None).unwrap();
    driver.host_terminates(false);
    assert!(!display.is_alive(Check::Driver));
    let calls = driver.egl().log.len();
    GENERATION.set(2);
    leave(id).unwrap();
    drop((context, surface, display));
    assert!(has_native() && driver.egl().log.len() == calls);
}

#[test]
fn a_display_may_survive_a_fork_until_its_first_context() {
    let [early, used, late] = [(); 3].map(|()| Mock::new().open(false));
    late.forbid_forks();
    [&early, &used, &late].iter().for_each(|display| display.allow_forks());
    used.forbid_forks();
    GENERATION.set(2);
    assert_eq!([early, used, late].map(|it| it.is_alive(Check::Cached)), [true, false, false]);
}

#[test]
fn each_check_asks_the_driver_only_as_much_as_it_says() {
    // For no sentinel, one that could not be made, and a real one: the first check that notices.
    for (sentinel, first) in
        [(None, Check::Driver), (Some(false), Check::Sentinel), (Some(true), Check::Sentinel)]
    {
        let driver = Mock::new();
        let display = driver.open_bare(false).unwrap();
        sentinel.inspect(|works| display.ensure_sentinel(|| works.then(|| driver.create(DISPLAY))));
        assert_eq!(display.has_sentinel(), sentinel == Some(true));
        driver.host_terminates(false);
        let checks = [Check::Cached, Check::Sentinel, Check::Driver];
        assert_eq!(checks.into_iter().find(|check| !display.is_alive(*check)), Some(first));
        assert_eq!(display.check_alive(Check::Cached).unwrap_err().kind(), ErrorKind::DisplayLost);
    }
}

#[test]
fn a_display_is_terminated_only_if_that_harms_nobody_and_is_wanted() {
    for case in 0..16 {
        let [is_ours, is_protected, wanted, keep] = [1, 2, 4, 8].map(|bit| case & bit != 0);
        let driver = Mock::new();
        driver.egl().is_initialized = true;
        let initialized = || Ok(Initialized { version: Version::EGL_1_5, is_protected, is_ours });
        let open = |terminate| DisplayRef::open(&driver, DISPLAY, terminate, &initialized).unwrap();
        let ((first, _, is_first), (second, _, is_also_first)) = (open(wanted), open(false));
        assert!(is_first && !is_also_first);
        let ((native, has_native), (cache, has_cache)) = (owner(), owner());
        first.ensure_sentinel(|| Some(driver.create(DISPLAY)));
        hold(&first, native);
        first.keep_until_terminated(cache);
        first.terminate_if_sole_user();
        first.waived_quirks.store(0, Relaxed);
        if keep {
            first.keep_initialized();
        }
        drop(first);
        assert!(driver.egl().is_initialized && has_native());
        let instance = second.instance().clone();
        drop(second);
        let terminates = !keep && (is_protected || (is_ours && wanted));
        assert_eq!(
            (driver.egl().terminations == 1, has_cache(), has_native()),
            (terminates, !terminates, keep)
        );
        assert_eq!(
            driver.egl().objects.len() == 1,
            keep || (is_ours && !terminates),
            "the sentinel"
        );
        assert_eq!(instance.waived_quirks.load(Relaxed) == 0, keep);
    }
}

#[test]
fn a_display_that_stays_initialised_is_known_as_ours_next_time() {
    let driver = Mock::new();
    drop(driver.open(false));
    assert!(DisplayRef::existing(&driver, DISPLAY).is_none());
    let (wrapper, other) =
        (DisplayRef::wrap(&driver, DISPLAY), DisplayRef::wrap(&driver, HOST_DISPLAY));
    drop(driver.open(true));
    assert!(driver.egl().is_initialized);
    drop((wrapper, other));
    assert!(!driver.egl().is_initialized);
    driver.open(false).terminate_if_sole_user();
    assert_eq!(driver.egl().terminations, 2);
}

#[test]
fn termination_waits_while_other_code_has_a_context_of_the_display_current() {
    let driver = Mock::new();
    let (display, (native, has_native)) = (driver.open(true), owner());
    hold(&display, native);
    let host = driver.host_objects(DISPLAY);
    host_binds(host);
    drop(display);
    collect();
    assert!(has_native() && driver.egl().is_initialized);
    host_binds(Handles::NONE);
    driver.egl().objects.retain(|object, _| ![host.draw, host.context].contains(object));
    collect();
    assert!(!has_native() && !driver.egl().is_initialized);
}

#[test]
fn a_failed_open_leaves_nothing_and_a_failed_terminate_leaks_the_owners() {
    let driver = Mock::new();
    driver.fail(&[1, 3]);
    assert!(driver.open_bare(true).is_err());
    let (display, (native, has_native)) = (driver.open(true), owner());
    hold(&display, native);
    drop(display);
    assert!(has_native() && driver.egl().is_initialized);
}

#[test]
fn no_owner_is_dropped_under_the_lock_of_the_registry() {
    let (driver, (cache, has_cache)) = (Mock::new(), owner());
    let check_lock = || {
        let driver = driver.clone();
        Box::new(OnDrop(move || assert!(!driver.displays().unwrap().is_locked())))
    };
    let display = driver.open(false);
    hold(&display, check_lock());
    display.keep_until_terminated(check_lock());
    display.keep_until_terminated(cache);
    drop(display);
    driver.host_terminates(false);
    assert!(has_cache());
    let display = driver.open(true);
    assert!(!has_cache());
    display.keep_until_terminated(check_lock());
    let is_locked = || Ok::<_, crate::Error>(driver.displays()?.is_locked());
    let initialize = || is_locked().and_then(|is_locked| Err(error!(CallFailed, "{is_locked}")));
    assert_eq!(
        DisplayRef::open(&driver, HOST_DISPLAY, false, &initialize).err().unwrap().to_string(),
        "true"
    );
}

#[test]
fn the_owners_of_a_kept_display_outlive_its_termination_by_other_code() {
    let (driver, (native, has_native)) = (Mock::new(), owner());
    let (display, in_use) = (driver.open(false), Mock::new().open(false));
    hold(&display, native);
    display.keep_initialized();
    drop(display);
    driver.host_terminates(false);
    let second = driver.open(false);
    driver.host_terminates(false);
    let ((late, has_late), _third) = (owner(), driver.open(false));
    hold(&second, late);
    assert!(has_native() && has_late() && in_use.is_alive(Check::Driver));
}
