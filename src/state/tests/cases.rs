//! Single cases of guards that the short sequences do not reach.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use super::{Check, Driver, Handles, Kind, Object, Target, mock::*};
use crate::{ErrorCode, ErrorKind, base::handle::Handle};

pub(super) fn objects() -> (Mock, Context, Surface, Surface) {
    let driver = Mock::new();
    let display = driver.open(true);
    (driver, Thing::create(&display), Thing::create(&display), Thing::create(&display))
}

pub(super) fn is_current(id: super::guards::GuardId) -> bool {
    with_state(|state| state.is_current(id))
}

#[test]
fn many_guards_leave_in_any_order() {
    let (_, first, ..) = objects();
    let contexts: Vec<Context> = (0..9).map(|_| Thing::create(&first.display)).collect();
    let mut guards: Vec<_> =
        contexts.iter().map(|it| (enter(it, None, None).unwrap(), it.handle())).collect();
    for index in [5, 0, 6, 3, 4, 1, 2, 0, 0] {
        leave(guards.remove(index).0).unwrap();
        assert_eq!(current().context, guards.last().map_or(Handle::NONE, |guard| guard.1));
    }
}

#[test]
fn a_guard_undoes_its_context_whatever_surfaces_other_code_gave_it() {
    let (driver, context, surface, other) = objects();
    let (host, second): (_, Context) =
        (driver.host_objects(HOST_DISPLAY), Thing::create(&context.display));
    host_binds(host);
    let older = enter(&context, Some(&surface), None).unwrap();
    host_binds(handles(&context, Some(&other)));
    assert!(!is_current(older));
    leave(enter(&second, None, None).unwrap()).unwrap();
    assert_eq!(current(), handles(&context, Some(&other)));
    let newer = enter(&second, None, None).unwrap();
    leave(older).and_then(|()| leave(newer)).unwrap();
    assert_eq!(current(), host);
}

#[test]
fn an_older_guard_leaves_a_newer_one_s_context_alone_unless_it_was_bound_again() {
    let (_, context, surface, other) = objects();
    let [older, newer] = [&surface, &other].map(|it| enter(&context, Some(it), None).unwrap());
    assert!(with_state(|state| state.is_active(newer) && !state.is_active(older)));
    host_binds(handles(&context, Some(&surface)));
    assert!(is_current(older) && with_state(|state| state.is_active(older)));
    leave(older).unwrap();
    assert_eq!(current(), Handles::NONE);
    leave(newer).unwrap();
}

#[test]
fn an_adopted_guard_changes_nothing_and_holds_its_objects() {
    let (driver, context, surface, _) = objects();
    let bound = handles(&context, Some(&surface));
    host_binds(bound);
    let locked = target(&context, Some(&surface)).lock(this_thread()).unwrap();
    let id = with_state(|state| state.adopt(context.display.instance(), locked)).unwrap();
    let calls = driver.egl().calls;
    drop((context, surface));
    leave(id).unwrap();
    assert!(current() == bound && driver.egl().calls == calls && driver.exists(bound.draw));
}

#[test]
fn what_other_code_destroyed_while_current_is_not_restored() {
    let (driver, context, ..) = objects();
    for destroyed in 0..3 {
        let host =
            Handles { read: driver.create(HOST_DISPLAY), ..driver.host_objects(HOST_DISPLAY) };
        host_binds(host);
        driver.egl().objects.remove(&[host.draw, host.read, host.context][destroyed]);
        leave(enter(&context, None, None).unwrap()).unwrap();
        assert_eq!(current(), if destroyed < 2 { host.without_surfaces() } else { Handles::NONE });
    }
}

#[test]
fn other_code_s_separate_read_surface_is_restored() {
    let (driver, context, ..) = objects();
    let host = Handles { read: driver.create(HOST_DISPLAY), ..driver.host_objects(HOST_DISPLAY) };
    host_binds(host);
    leave(enter(&context, None, None).unwrap()).unwrap();
    assert_eq!(current(), host);
}

#[test]
fn a_failed_bind_that_changed_nothing_is_not_undone() {
    let (driver, context, surface, _) = objects();
    let id = enter(&context, None, None).unwrap();
    let calls = driver.egl().calls;
    driver.fail(&[1]);
    assert!(enter(&context, Some(&surface), None).is_err());
    assert_eq!(driver.egl().calls, calls + 1);
    leave(id).unwrap();
}

#[test]
fn only_what_was_left_bound_is_entered_without_a_bind() {
    let (driver, context, surface, other) = objects();
    let calls_to_use = |surface| {
        let calls = driver.egl().calls;
        leave(enter(&context, Some(surface), None).unwrap()).unwrap();
        driver.egl().calls - calls
    };
    let id = enter(&context, Some(&surface), None).unwrap();
    assert_eq!(calls_to_use(&surface), 1);
    with_state(|state| state.detach(id));
    assert_eq!([&surface, &other].map(calls_to_use), [0, 2]);
    leave(id).unwrap();
}

#[test]
fn what_was_left_on_a_terminated_display_does_not_pass_for_a_new_context() {
    let (driver, stale, ..) = objects();
    let id = enter(&stale, None, None).unwrap();
    with_state(|state| state.detach(id));
    driver.host_terminates(true);
    let display = driver.open(false);
    driver.egl().objects.insert(stale.handle(), DISPLAY);
    let (twin, calls): (Context, _) =
        (Thing::with_handle(&display, stale.handle(), false), driver.egl().calls);
    enter(&twin, None, None).unwrap();
    assert_eq!(driver.egl().calls, calls + 1);
}

#[test]
fn a_lost_read_surface_takes_the_draw_surface_with_it() {
    let (driver, context, draw, read) = objects();
    let id =
        enter_target(&context.display, Target::new(&context, Some((&draw, &read))), None).unwrap();
    driver.fail(&[3]);
    assert!(recreate(&read).is_err());
    assert!(is_current(id) && current() == handles(&context, None));
    leave(id).unwrap();
}

#[test]
fn the_thread_that_changes_a_handle_can_still_read_it() {
    let (_, _, surface, _) = objects();
    let record = surface.record();
    let _locked = record.thread_lock.guard(this_thread(), "surface").unwrap();
    let _changing = record.begin_change().unwrap();
    assert_eq!(record.pin(this_thread()).handle, surface.handle());
}

#[test]
fn a_display_that_is_to_be_terminated_stays_so_for_its_sole_user() {
    let driver = Mock::new();
    driver.open_bare(true).unwrap().terminate_if_sole_user();
    assert!(!driver.egl().is_initialized);
}

#[test]
fn surfaces_are_told_whenever_they_become_current() {
    let (_, context, draw, read) = objects();
    let told = || [&draw, &read].map(|it| std::mem::take(&mut *it.bound.lock().unwrap()));
    let id =
        enter_target(&context.display, Target::new(&context, Some((&draw, &read))), None).unwrap();
    assert!(is_current(id));
    assert_eq!(told(), [[true], [false]]);
    leave(enter(&context, None, None).unwrap()).unwrap();
    assert_eq!(told(), [[true], [false]]);
    assert!(recreate(&read).unwrap() && recreate(&draw).unwrap());
    assert_eq!(told(), [[true], [false]]);
    assert_eq!([current().draw, current().read], [draw.handle(), read.handle()]);
    leave(id).unwrap();
}

#[test]
fn a_recreated_surface_is_found_by_its_new_handle_only() {
    let (_, context, surface, other) = objects();
    let (old, registry) = (surface.handle(), &context.display.objects);
    // No guard has it, as when a host has saved and restored what was current.
    host_binds(Handles { draw: other.handle(), ..handles(&context, Some(&surface)) });
    recreate(&surface).unwrap();
    assert_eq!([current().draw, current().read], [other.handle(), surface.handle()]);
    let wrapper: Surface = Thing::with_handle(&context.display, surface.handle(), false);
    assert!(wrapper.as_ptr() == surface.as_ptr() && registry.get((Kind::Surface, old)).is_none());
    host_binds(Handles::NONE);
}

#[test]
fn a_surface_of_another_display_with_the_same_handle_is_not_replaced() {
    let (driver, _, surface, _) = objects();
    let host = Handles { draw: surface.handle(), ..driver.host_objects(HOST_DISPLAY) };
    // The mock refuses to destroy a handle that is current, so the failure shows what was tried.
    host_binds(host);
    driver.fail(&[1]);
    assert_eq!(recreate(&surface).unwrap_err().call(), Some("eglDestroySurface"));
    host_binds(Handles::NONE);
}

#[test]
fn a_surface_without_a_handle_cannot_be_bound_or_fixed() {
    let (driver, context, surface, _) = objects();
    driver.fail(&[2]);
    assert!(recreate(&surface).is_err() && surface.record().freeze_handle(this_thread()).is_none());
    assert_eq!(enter(&context, Some(&surface), None).unwrap_err().kind(), ErrorKind::WindowLost);
    let id = enter(&context, None, None).unwrap();
    assert!(recreate(&surface).unwrap() && is_current(id));
    assert_eq!(surface.record().freeze_handle(this_thread()), surface.handle());
    assert!(!recreate(&surface).unwrap());
}

#[test]
fn a_context_that_cannot_be_released_keeps_its_objects_for_ever() {
    let (driver, context, surface, _) = objects();
    let (window, has_window) = owner();
    surface.owners.add(window);
    let id = enter(&context, Some(&surface), None).unwrap();
    driver.fail(&[1, 2]);
    assert!(leave(id).is_err() && current() == Handles::NONE);
    let id = enter(&context, Some(&surface), None).unwrap();
    driver.fail(&[1, 2, 3]);
    assert!(leave(id).is_err());
    host_binds(Handles::NONE);
    drop((context, surface));
    assert!(has_window());
}

#[test]
fn failing_to_restore_what_has_gone_is_no_error() {
    let (driver, context, ..) = objects();
    for (code, is_error) in [(ErrorCode::BAD_CONTEXT, false), (ErrorCode::BAD_ACCESS, true)] {
        host_binds(driver.host_objects(HOST_DISPLAY));
        let id = enter(&context, None, Some(GL)).unwrap();
        driver.egl().failure_code = Some(code);
        driver.fail(&[3]);
        assert_eq!(
            (leave(id).is_err(), current(), driver.bound_api()),
            (is_error, Handles::NONE, Some(ES))
        );
    }
}

#[test]
fn the_api_that_other_code_bound_stays_unless_the_guard_restores() {
    let (driver, context, ..) = objects();
    let id = enter(&context, None, Some(ES)).unwrap();
    driver.bind_api(GL).unwrap();
    leave(id).unwrap();
    assert_eq!((current(), driver.bound_api()), (Handles::NONE, Some(ES)));
    let id = enter(&context, None, Some(ES)).unwrap();
    host_binds(driver.host_objects(HOST_DISPLAY));
    driver.bind_api(GL).unwrap();
    leave(id).unwrap();
    assert_eq!(driver.bound_api(), Some(GL));
}

#[test]
fn a_new_context_with_the_handle_of_a_terminated_one_is_left_alone() {
    for (forgets, is_reused, stays) in
        [(true, true, true), (true, false, false), (false, true, false)]
    {
        let (driver, context, ..) = objects();
        context.display.forgets_current_context.store(forgets, Relaxed);
        let id = enter(&context, None, None).unwrap();
        driver.host_terminates(true);
        driver.egl().remembers_current = is_reused;
        leave(id).unwrap();
        assert_eq!(current().context == context.handle(), stays);
        host_binds(Handles::NONE);
    }
}

#[test]
fn a_context_that_the_driver_hides_after_termination_is_released_anyway() {
    let (driver, context, ..) = objects();
    let id = enter(&context, None, None).unwrap();
    driver.host_terminates(false);
    host_binds(Handles::NONE);
    leave(id).unwrap();
    assert_eq!(driver.egl().log.last(), Some(&"eglMakeCurrent"));
}

#[test]
fn a_context_of_a_display_s_next_instance_is_restored() {
    let (driver, stale, ..) = objects();
    let elsewhere = Mock::new().open(false);
    driver.host_terminates(true);
    let host = driver.host_objects(DISPLAY);
    host_binds(host);
    let raw = Target::raw(driver.host_objects(HOST_DISPLAY)).lock(this_thread()).unwrap();
    let other =
        Arc::new(super::display_instance::DisplayInstance::new(driver.clone(), HOST_DISPLAY));
    leave(with_state(|state| state.enter(&other, raw, None)).unwrap()).unwrap();
    assert!(current() == host && !stale.display.is_alive(Check::Cached));
    assert!(!with_state(|state| state.has_guards(&elsewhere.driver)));
}

#[test]
fn each_library_has_one_detached_guard() {
    let ((driver, first, ..), (other_driver, foreign, ..)) = (objects(), objects());
    let second: Context = Thing::create(&first.display);
    let ids = [&first, &second].map(|context| enter(context, None, None).unwrap());
    host_binds(Handles::NONE);
    let other = enter(&foreign, None, None).unwrap();
    with_state(|state| {
        assert_eq!((state.any_detached(), state.detached(&driver, None)), (None, None));
        assert_eq!([ids[0], other].map(|id| state.detach(id)), [None; 2]);
        let of = |context: &Context| {
            state.detached(&driver, Some((context.display.instance(), context.handle())))
        };
        assert_eq!([&first, &second, &foreign].map(of), [Some(ids[0]), None, None]);
        assert_eq!(
            (state.any_detached(), state.detached(&other_driver, None)),
            (Some(other), Some(other))
        );
        assert!(state.has_guards(&driver));
        assert_eq!(state.detach(ids[1]), Some(ids[0]));
    });
}

#[test]
fn frames_under_a_host_leave_nothing_behind() {
    let (driver, context, ..) = objects();
    let (display, host) = (context.display.instance(), driver.host_objects(DISPLAY));
    let frame = || {
        host_binds(host);
        let id = enter(&context, None, None).unwrap();
        with_state(|state| state.detach(id)).map(leave).transpose().unwrap();
        Arc::strong_count(display)
    };
    let first = frame();
    assert!((0..20).all(|_| frame() == first));
}

#[test]
fn locking_alone_fails_on_the_thread_that_has_the_lock() {
    let (lock, thread) = (super::ThreadLock::default(), this_thread());
    lock.lock_alone(thread, "surface").unwrap();
    assert_eq!(lock.lock_alone(thread, "surface").unwrap_err().kind(), ErrorKind::InUse);
    lock.unlock();
    lock.lock_alone(thread, "surface").unwrap();
}
