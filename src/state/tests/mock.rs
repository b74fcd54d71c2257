//! A driver in memory, which panics at any call that would harm a real one.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    mem::ManuallyDrop,
    num::NonZeroUsize,
    ptr,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use egl_sys::{EGLenum, loader::internal::call_failed};

use super::{
    Check, Driver, Handles, Initialized, Kind, Object, Record, Shared, Target,
    display_instance::DisplayInstance,
    display_registry::{DisplayRef, DisplayRegistry},
    guards::{GuardId, ThreadState},
    pause,
    thread_lock::ThreadId,
};
use crate::{
    ErrorCode, Result, Version,
    base::handle::{Handle, Owner, Owners},
};

pub const fn handle(number: usize) -> Handle {
    Handle(ptr::without_provenance_mut(number))
}

/// The display that the crate opens, and one that only the host knows.
pub const DISPLAY: Handle = handle(1);
pub const HOST_DISPLAY: Handle = handle(2);
pub const ES: EGLenum = 1;
pub const GL: EGLenum = 2;

/// What the driver keeps for the whole process.
#[derive(Default)]
pub struct Egl {
    pub is_initialized: bool,
    /// The display of each object that exists.
    pub objects: HashMap<Handle, Handle>,
    last_handle: usize,
    pub terminations: usize,
    /// How many calls that can fail there have been, and the numbers of those that are to fail.
    pub calls: usize,
    pub failing: Vec<usize>,
    pub failure_code: Option<ErrorCode>,
    /// Whether a failed `eglMakeCurrent` releases the old context.
    pub failure_releases: bool,
    /// Whether a context stays valid while it is current, even after `eglTerminate`.
    pub remembers_current: bool,
    pub log: Vec<&'static str>,
}

#[derive(Clone)]
pub struct Mock(Arc<(Mutex<Egl>, DisplayRegistry<Mock>)>);

struct Thread {
    id: ThreadId,
    state: ManuallyDrop<RefCell<ThreadState<Mock>>>,
    current: Cell<Handles>,
    api: Cell<EGLenum>,
}

super::thread_local! {
    static THREAD: Thread = {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        Thread {
            id: ThreadId(NonZeroUsize::MIN.saturating_add(THREADS.fetch_add(1, Relaxed))),
            state: ManuallyDrop::new(RefCell::new(ThreadState::new())),
            current: Cell::new(Handles::NONE),
            api: Cell::new(ES),
        }
    };
}
std::thread_local!(pub static GENERATION: Cell<u32> = const { Cell::new(1) });

pub fn this_thread() -> ThreadId {
    THREAD.with(|thread| thread.id)
}

/// Panics if the state is borrowed already, as it would be if it had run a destructor.
pub fn with_state<T>(step: impl FnOnce(&mut ThreadState<Mock>) -> T) -> T {
    THREAD.with(|thread| step(&mut thread.state.borrow_mut()))
}

pub fn current() -> Handles {
    THREAD.with(|thread| thread.current.get())
}

/// Binds as other code does, behind the state machine's back.
pub fn host_binds(handles: Handles) {
    THREAD.with(|thread| thread.current.set(handles));
}

pub fn collect() {
    drop(with_state(ThreadState::collect));
}

pub fn leave(id: GuardId) -> Result<()> {
    let mut entry = None;
    let result = with_state(|state| state.leave(id, &mut entry));
    drop(entry);
    collect();
    result
}

impl Mock {
    pub fn new() -> Self {
        let egl = Egl { last_handle: 100, ..Egl::default() };
        Self(Arc::new((Mutex::new(egl), DisplayRegistry::new())))
    }

    pub fn egl(&self) -> MutexGuard<'_, Egl> {
        self.0.0.lock().unwrap()
    }

    /// Counts a call that can fail, and fails it if its turn has come.
    fn call(&self, name: &'static str) -> Result<()> {
        pause();
        let mut egl = self.egl();
        egl.log.push(name);
        egl.calls += 1;
        let code = egl.failure_code.or(Some(ErrorCode::BAD_ALLOC));
        if egl.failing.contains(&egl.calls) { Err(call_failed(name, code).into()) } else { Ok(()) }
    }

    /// Makes these of the next calls fail, counting from 1.
    pub fn fail(&self, calls: &[usize]) {
        let mut egl = self.egl();
        egl.failing = calls.iter().map(|call| egl.calls + call).collect();
    }

    pub fn create(&self, display: Handle) -> Handle {
        let mut egl = self.egl();
        assert!(
            egl.is_initialized || display != DISPLAY,
            "an object was made on a terminated display"
        );
        egl.last_handle += 1;
        let new = handle(egl.last_handle);
        egl.objects.insert(new, display);
        new
    }

    pub fn exists(&self, object: Handle) -> bool {
        pause();
        self.egl().objects.contains_key(&object)
    }

    fn destroy(&self, object: Handle) {
        let Handles { draw, read, context, .. } = current();
        assert!(![draw, read, context].contains(&object), "an object was destroyed while current");
        assert!(self.egl().objects.remove(&object).is_some(), "a stale handle was destroyed");
    }

    /// Returns a context and a surface of the host's own.
    pub fn host_objects(&self, display: Handle) -> Handles {
        let (context, surface) = (self.create(display), self.create(display));
        Handles { display, draw: surface, read: surface, context }
    }

    pub fn host_terminates(&self, initializes_again: bool) {
        let mut egl = self.egl();
        egl.objects.retain(|_, display| *display != DISPLAY);
        egl.is_initialized = initializes_again;
    }

    /// Opens `DISPLAY`, without a sentinel.
    pub fn open_bare(&self, terminate: bool) -> Result<DisplayRef<Self>> {
        let initialize = || {
            self.call("eglInitialize")?;
            let was_initialized = std::mem::replace(&mut self.egl().is_initialized, true);
            Ok(Initialized {
                version: Version::EGL_1_5,
                is_protected: false,
                is_ours: !was_initialized,
            })
        };
        DisplayRef::open(self, DISPLAY, terminate, &initialize).map(|opened| opened.0)
    }

    pub fn open(&self, terminate: bool) -> Display {
        let display = self.open_bare(terminate).unwrap();
        display.ensure_sentinel(|| Some(self.create(DISPLAY)));
        Arc::new(display)
    }
}

impl PartialEq for Mock {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Driver for Mock {
    type Sentinel = Handle;

    fn current_context(&self) -> Handle {
        current().context
    }

    fn current(&self) -> Handles {
        current()
    }

    fn make_current(&self, handles: Handles) -> Result<()> {
        let Handles { display, draw, read, context } = handles;
        assert!(!display.is_none() && draw.is_none() == read.is_none(), "{handles:?}");
        for object in [draw, read, context].into_iter().filter(|object| !object.is_none()) {
            assert!(self.exists(object), "a stale handle was made current");
        }
        let result = self.call("eglMakeCurrent");
        if result.is_ok() && !context.is_none() {
            host_binds(handles);
        } else if result.is_ok() || (self.egl().failure_releases && !context.is_none()) {
            host_binds(Handles::NONE);
        }
        result
    }

    fn bound_api(&self) -> Option<EGLenum> {
        Some(THREAD.with(|thread| thread.api.get()))
    }

    fn bind_api(&self, api: EGLenum) -> Result<()> {
        self.call("eglBindAPI").map(|()| THREAD.with(|thread| thread.api.set(api)))
    }

    fn release_thread(&self) -> Result<()> {
        self.call("eglReleaseThread").map(|()| host_binds(Handles::NONE))
    }

    fn context_exists(&self, _: Handle, context: Handle) -> bool {
        self.exists(context) || self.egl().remembers_current
    }

    fn surface_exists(&self, _: Handle, surface: Handle) -> bool {
        assert!(!surface.is_none());
        self.exists(surface)
    }

    fn was_terminated(&self, _: Handle, sentinel: Option<&Handle>) -> bool {
        self.egl().log.push("is it terminated?");
        sentinel.map_or_else(|| !self.egl().is_initialized, |sentinel| !self.exists(*sentinel))
    }

    fn destroy_sentinel(&self, _: Handle, sentinel: &Handle) {
        self.destroy(*sentinel);
    }

    fn terminate(&self, display: Handle) -> Result<()> {
        assert_ne!(current().display, display, "a display was terminated while it was current");
        self.call("eglTerminate")?;
        let left = self.egl().objects.values().filter(|own| **own == display).count();
        assert!(
            self.egl().is_initialized && left == 0,
            "a display was terminated under its objects"
        );
        self.egl().terminations += 1;
        self.host_terminates(false);
        Ok(())
    }

    fn displays(&self) -> Result<&DisplayRegistry<Self>> {
        Ok(&self.0.1)
    }

    fn fork_generation() -> u32 {
        GENERATION.get()
    }

    fn defer_drop(object: Owner) {
        with_state(|state| state.defer_drop(object));
    }
}

pub type Display = Arc<DisplayRef<Mock>>;
pub type Context = Shared<Thing<false>>;
pub type Surface = Shared<Thing<true>>;

/// A context or a surface.
pub struct Thing<const IS_SURFACE: bool> {
    record: Record,
    is_owned: bool,
    /// The argument of each call of `on_bound`.
    pub bound: Mutex<Vec<bool>>,
    pub owners: Owners,
    pub display: Display,
}

impl<const IS_SURFACE: bool> Thing<IS_SURFACE> {
    pub fn create(display: &Display) -> Shared<Self> {
        Self::with_handle(display, display.driver.create(DISPLAY), true)
    }

    pub fn with_handle(display: &Display, raw: Handle, is_owned: bool) -> Shared<Self> {
        let (record, (bound, owners)) = (Record::new(raw, IS_SURFACE), Default::default());
        Shared::new(Self { record, is_owned, bound, owners, display: display.clone() })
    }

    pub fn handle(&self) -> Handle {
        self.record.handle()
    }
}

impl<const IS_SURFACE: bool> Object for Thing<IS_SURFACE> {
    type Driver = Mock;
    const KIND: Kind = if IS_SURFACE { Kind::Surface } else { Kind::Context };

    fn record(&self) -> &Record {
        &self.record
    }

    fn instance(&self) -> &DisplayInstance<Mock> {
        &self.display
    }

    fn is_owned(&self) -> bool {
        self.is_owned
    }

    fn on_bound(&self, is_draw_surface: bool) {
        self.bound.lock().unwrap().push(is_draw_surface);
    }
}

impl<const IS_SURFACE: bool> Drop for Thing<IS_SURFACE> {
    fn drop(&mut self) {
        // This fails if the drop runs while the state is borrowed.
        with_state(|_| ());
        if self.is_owned && !self.handle().is_none() && self.display.is_alive(Check::Sentinel) {
            self.display.driver.destroy(self.handle());
        }
    }
}

pub fn target(context: &Context, surface: Option<&Surface>) -> Target {
    Target::new(context, surface.map(|surface| (surface, surface)))
}

pub fn handles(context: &Context, surface: Option<&Surface>) -> Handles {
    target(context, surface).handles()
}

pub fn enter(
    context: &Context,
    surface: Option<&Surface>,
    api: Option<EGLenum>,
) -> Result<GuardId> {
    enter_target(&context.display, target(context, surface), api)
}

pub fn enter_target(display: &Display, target: Target, api: Option<EGLenum>) -> Result<GuardId> {
    collect();
    display.check_alive(Check::Sentinel)?;
    let target = target.lock(this_thread())?;
    let id = with_state(|state| state.enter(display.instance(), target, api));
    collect();
    id
}

/// Returns whether the surface was recreated, which it is not once its handle is fixed.
pub fn recreate(surface: &Surface) -> Result<bool> {
    let driver = &surface.display.driver;
    let _locked = surface.record.thread_lock.guard(this_thread(), "surface")?;
    let Some(_changing) = surface.record.begin_change() else { return Ok(false) };
    surface.display.check_alive(Check::Sentinel)?;
    let destroy = |old| driver.call("eglDestroySurface").map(|()| driver.destroy(old));
    let create = || driver.call("eglCreateWindowSurface").map(|()| driver.create(DISPLAY));
    with_state(|state| state.replace_surface(surface, &destroy, &create)).map(|()| true)
}

/// Returns an owner, and a function that tells whether it still exists.
pub fn owner() -> (Owner, impl Fn() -> bool + Clone) {
    let owner = Arc::new(());
    let watcher = Arc::downgrade(&owner);
    (Box::new(owner), move || watcher.strong_count() > 0)
}

pub fn hold(display: &DisplayRef<Mock>, owner: Owner) {
    let owners = Owners::default();
    owners.add(owner);
    display.hold(&owners);
}
