//! Every short sequence of steps, against a plain model of what should be current.

use egl_sys::EGLenum;

use super::{Driver, Handles, Object, guards::GuardId, mock::*};
use crate::ErrorKind;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    /// The indices of a context and a surface. Surface 2 is none.
    Enter(usize, usize),
    /// The index of a guard, oldest first.
    Leave(usize),
    /// Makes the oldest guard current again, as `Current::make_current` does.
    Again,
    HostBindsItsOwn,
    /// The host binds a context and a surface of the crate's, by their raw handles.
    HostBindsOurs,
    HostReleases,
    /// The program drops those two objects.
    DropLent,
    HostTerminates,
    /// Recreates surface 0.
    Recreate,
}

const STEPS: [Step; 14] = {
    use Step::*;
    [
        Enter(0, 0),
        Enter(0, 1),
        Enter(1, 0),
        Enter(1, 2),
        Leave(0),
        Leave(1),
        Leave(2),
        Again,
        HostBindsItsOwn,
        HostBindsOurs,
        HostReleases,
        DropLent,
        HostTerminates,
        Recreate,
    ]
};

/// The model is a pile of layers. The top one is current, and a guard takes its own layer away.
#[derive(Clone, Copy)]
enum Layer {
    Guard { id: GuardId, context: usize, surface: usize },
    Host(Handles),
}

struct Run {
    driver: Mock,
    contexts: [Context; 2],
    surfaces: [Surface; 2],
    lent: Option<(Context, Surface)>,
    host: Handles,
    layers: Vec<Layer>,
    /// The API of each context, on a display where that matters.
    apis: [Option<EGLenum>; 2],
    is_terminated: bool,
}

impl Run {
    fn guards(&self) -> Vec<(usize, GuardId)> {
        let guard = |(index, layer): (usize, &Layer)| match layer {
            Layer::Guard { id, .. } => Some((index, *id)),
            Layer::Host(_) => None,
        };
        self.layers.iter().enumerate().filter_map(guard).collect()
    }

    fn expected(&self) -> Handles {
        match self.layers.last() {
            Some(Layer::Guard { context, surface, .. }) => {
                handles(&self.contexts[*context], self.surfaces.get(*surface))
            }
            Some(Layer::Host(handles)) => *handles,
            None => Handles::NONE,
        }
    }

    fn host_binds(&mut self, handles: Handles) {
        host_binds(handles);
        self.layers.push(Layer::Host(handles));
    }

    /// Returns `None` for a step that makes no sense now.
    fn take(&mut self, step: Step) -> Option<()> {
        let before = (current(), self.driver.bound_api());
        match step {
            Step::Enter(context, surface) => {
                match enter(&self.contexts[context], self.surfaces.get(surface), self.apis[context])
                {
                    Ok(id) => self.layers.push(Layer::Guard { id, context, surface }),
                    Err(error) => {
                        assert_eq!(error.kind() == ErrorKind::DisplayLost, self.is_terminated);
                        assert_eq!((current(), self.driver.bound_api()), before);
                    }
                }
            }
            Step::Leave(index) => {
                let (layer, id) = *self.guards().get(index)?;
                self.layers.remove(layer);
                if leave(id).is_err() {
                    assert!([Handles::NONE, self.expected()].contains(&current()));
                    self.layers.push(Layer::Host(current()));
                }
            }
            Step::Again => {
                let (layer, id) = *self.guards().first()?;
                let Layer::Guard { context, surface, .. } = self.layers[layer] else { return None };
                let (context, surface, api) =
                    (&self.contexts[context], self.surfaces.get(surface), self.apis[context]);
                if let Ok(newer) = enter(context, surface, api) {
                    with_state(|state| state.swap_ids(id, newer));
                    leave(newer).unwrap();
                    assert!(with_state(|state| state.is_active(id)));
                    let moved = self.layers.remove(layer);
                    self.layers.push(moved);
                }
            }
            Step::HostBindsItsOwn => self.host_binds(self.host),
            Step::HostBindsOurs => {
                let (context, surface) = self.lent.as_ref().filter(|_| !self.is_terminated)?;
                self.host_binds(handles(context, Some(surface)));
            }
            Step::HostReleases if before.0 == Handles::NONE => return None,
            Step::HostReleases => self.host_binds(Handles::NONE),
            Step::DropLent => drop(self.lent.take()?),
            Step::HostTerminates if self.is_terminated => return None,
            Step::HostTerminates => {
                self.driver.host_terminates(true);
                self.is_terminated = true;
            }
            Step::Recreate if self.is_terminated => return None,
            Step::Recreate => {
                if recreate(&self.surfaces[0]).is_err() {
                    assert_eq!(current().context, before.0.context);
                    recreate(&self.surfaces[0]).unwrap();
                }
            }
        }
        // Nothing of a terminated display can be made current again.
        let gave_way = self.is_terminated && self.expected().display == DISPLAY;
        if !gave_way {
            assert_eq!(current(), self.expected());
        }
        Some(())
    }
}

/// Returns how many calls the steps made that can fail, or `None` if a step made no sense.
fn run(steps: &[Step], api_matters: bool, failing_call: Option<usize>) -> Option<usize> {
    let driver = Mock::new();
    let display = driver.open(true);
    let (native, has_native) = owner();
    hold(&display, native);
    let mut run = Run {
        contexts: [(); 2].map(|()| Thing::create(&display)),
        surfaces: [(); 2].map(|()| Thing::create(&display)),
        lent: Some((Thing::create(&display), Thing::create(&display))),
        host: driver.host_objects(HOST_DISPLAY),
        layers: Vec::new(),
        apis: [ES, GL].map(|api| api_matters.then_some(api)),
        is_terminated: false,
        driver: driver.clone(),
    };
    drop(display);
    let first_call = driver.egl().calls;
    driver.egl().failure_releases = api_matters;
    driver.fail(failing_call.as_slice());
    let makes_sense = steps.iter().try_for_each(|step| run.take(*step));
    let calls = driver.egl().calls - first_call;

    driver.fail(&[]);
    while run.take(Step::Leave(0)).is_some() {}
    assert!(run.contexts.iter().all(|context| context.handle() != current().context));
    let records =
        run.contexts.iter().map(|it| it.record()).chain(run.surfaces.iter().map(|it| it.record()));
    assert!(records.into_iter().all(|record| !record.thread_lock.is_held_by(this_thread())));
    // A guard that other code has displaced leaves the bound API alone.
    if failing_call.is_none()
        && steps.iter().all(|it| matches!(it, Step::Enter(..) | Step::Leave(_)))
    {
        assert_eq!(driver.bound_api(), Some(ES));
    }
    let was_terminated = run.is_terminated;
    drop(run);
    host_binds(Handles::NONE);
    collect();
    driver.bind_api(ES).unwrap();
    assert!(
        !has_native()
            && with_state(|state| state.collect().is_none() && !state.has_guards(&driver))
    );
    let egl = driver.egl();
    assert_eq!((egl.objects.len(), egl.terminations), (2, usize::from(!was_terminated)));
    makes_sense.map(|()| calls)
}

/// Tries `steps` and each longer sequence that starts with them. Returns the number of runs.
fn explore(
    steps: &mut Vec<Step>,
    max_length: usize,
    api_matters: bool,
    with_failures: bool,
) -> usize {
    let checked = |steps: &[Step], failing_call| {
        std::panic::catch_unwind(|| run(steps, api_matters, failing_call))
            .unwrap_or_else(|_| panic!("{steps:?}, failing call {failing_call:?}"))
    };
    let Some(calls) = checked(steps, None) else { return 0 };
    let mut runs = 1;
    if steps.len() < max_length {
        for step in STEPS {
            steps.push(step);
            runs += explore(steps, max_length, api_matters, with_failures);
            steps.pop();
        }
    } else if with_failures {
        (1..=calls).for_each(|call| _ = checked(steps, Some(call)));
        runs += calls;
    }
    runs
}

/// Emulators run shorter sequences.
fn length(usual: usize) -> usize {
    if std::env::var_os("EGL_LOADER_TEST_DIVISOR").is_some() { usual - 1 } else { usual }
}

#[test]
fn every_sequence_of_five_steps_keeps_the_right_context_current() {
    assert!(explore(&mut Vec::new(), length(5), false, false) > 5_000);
}

#[test]
fn every_sequence_of_four_steps_survives_a_failure_of_each_call() {
    assert!(explore(&mut Vec::new(), length(4), false, true) > 1_000);
}

#[test]
fn every_sequence_does_so_where_the_bound_api_matters() {
    assert!(explore(&mut Vec::new(), length(4), true, true) > 1_000);
}
