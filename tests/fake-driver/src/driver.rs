//! The driver's state, and the commands by which a test steers and inspects it.

use std::{
    cell::Cell,
    collections::{BTreeMap, HashMap, HashSet},
    ffi::{CString, c_char},
    sync::{LazyLock, Mutex, MutexGuard},
    time::Duration,
};

use crate::{
    client::Debug,
    context::{Binding, Context},
    display::Display,
    gbm::{Buffer, GbmSurface},
    image::Image,
    prelude::*,
    scenario::Scenario,
    stream::Stream,
    surface::Surface,
    sync::Sync,
};

/// Any EGL handle. None is given out twice, except with the quirk `reuses_handles`.
pub type Handle = usize;

pub enum Kind {
    Context(Context),
    Surface(Surface),
    Sync(Sync),
    Image(Image),
    Stream(Stream),
}

pub struct Object {
    pub display: Handle,
    pub kind: Kind,
}

pub struct Thread {
    pub error: Cell<EGLint>,
    pub api: Cell<EGLint>,
    /// What is current for OpenGL ES, and for OpenGL where the two are kept apart.
    pub current: [Cell<Binding>; 2],
    pub label: Cell<usize>,
}

thread_local! {
    pub static THREAD: Thread = const {
        Thread {
            error: Cell::new(EGL_SUCCESS),
            api: Cell::new(EGL_OPENGL_ES_API),
            current: [const { Cell::new(Binding::NONE) }; 2],
            label: Cell::new(0),
        }
    };
}

#[derive(Default)]
pub struct Driver {
    pub scenario: Scenario,
    pub displays: Vec<Display>,
    pub objects: BTreeMap<Handle, Object>,
    /// The objects that have gone with their display, though they may still be current.
    pub orphans: HashSet<Handle>,
    pub looked_up: HashSet<String>,
    pub debug: Debug,
    pub context_lost: bool,
    pub swap_intervals: HashMap<Handle, EGLAttrib>,
    pub gbm_surfaces: HashMap<Handle, GbmSurface>,
    pub gbm_buffers: HashMap<Handle, Buffer>,
    /// The Wayland windows on which creating a surface has failed.
    pub spoiled_windows: HashSet<usize>,
    pub log: Vec<String>,
    /// The call in progress, what makes it callable, and for how long it has blocked.
    pub call: &'static str,
    pub gate: &'static str,
    pub waited: Duration,
    pub made: usize,
    texts: HashMap<String, CString>,
    /// How many calls to let pass, the only name that counts if there is one, and the code.
    failure: Option<(usize, Option<String>, EGLint)>,
    failed: &'static str,
    leaks_allowed: bool,
}

static DRIVER: LazyLock<Mutex<Driver>> = LazyLock::new(|| {
    extern "C" fn at_exit() {
        let leaks = lock().leaks();
        if !leaks.is_empty() {
            violation!("leaked: {leaks}");
        }
    }
    // SAFETY: the library is never unloaded, unless the loader is wrong, which is then a crash.
    unsafe { libc::atexit(at_exit) };
    Mutex::new(Driver { scenario: Scenario::from_environment(), ..Driver::default() })
});

pub fn lock() -> MutexGuard<'static, Driver> {
    DRIVER.lock().unwrap()
}

macro_rules! accessors {
    ($($name:ident: $kind:ident),+) => {
        impl Driver {$(
            pub fn $name(&mut self, display: Handle, handle: Handle) -> Outcome<&mut $kind> {
                self.display(display)?;
                match self.objects.get_mut(&handle) {
                    Some(Object { display: owner, kind: Kind::$kind(object) }) if *owner == display => Ok(object),
                    _ => violation!("{} was given {handle:#x}, which is no live {} of its display", self.call, stringify!($name)),
                }
            }
        )+}
    };
}

accessors!(context: Context, surface: Surface, sync: Sync, image: Image, stream: Stream);

impl Driver {
    pub fn quirk(&self, name: &str) -> bool {
        self.scenario.has("quirks", name)
    }

    /// Whether the attribute is accepted and then has no effect.
    pub fn ignores(&self, key: EGLint) -> bool {
        self.scenario.has("ignored", &key.to_string())
    }

    pub fn text(&mut self, text: &str) -> *const c_char {
        self.texts.entry(text.to_owned()).or_insert_with(|| CString::new(text).unwrap()).as_ptr()
    }

    pub fn add(&mut self, display: Handle, kind: Kind) -> Outcome<Handle> {
        self.made += 1;
        let handle = 0x10_0000 + self.made;
        self.objects.insert(handle, Object { display, kind });
        Ok(handle)
    }

    pub fn remove(&mut self, handle: Handle) -> Outcome<EGLBoolean> {
        self.objects.remove(&handle);
        Ok(EGL_TRUE)
    }

    /// Whether anything in the scenario makes the functions behind `gate` callable.
    pub fn offers(&self, gate: &str) -> bool {
        match gate {
            "core" | "gl" => true,
            "client 1.5" => self.scenario.value("client_version") == "1.5",
            // A 1.5 client takes these for any display, and each display checks for itself.
            "1.5" => self.offers("client 1.5") || self.scenario.value("version") == "1.5",
            _ => gate.split('|').any(|name| {
                ["client", "display", "gl"].iter().any(|list| self.scenario.has(list, name))
                    || name == "EGL_EXT_device_persistent_id"
            }),
        }
    }

    pub fn injected_failure(&mut self, call: &'static str) -> Option<EGLint> {
        let (wait, _, code) = self
            .failure
            .as_mut()
            .filter(|(_, name, _)| name.as_ref().is_none_or(|name| name == call))?;
        if *wait > 0 {
            *wait -= 1;
            return None;
        }
        let code = *code;
        (self.failure, self.failed) = (None, call);
        Some(code)
    }

    fn leaks(&self) -> String {
        let objects = self.objects.values().map(|object| match object.kind {
            Kind::Context(_) => "context",
            Kind::Surface(_) => "surface",
            Kind::Sync(_) => "sync",
            Kind::Image(_) => "image",
            Kind::Stream(_) => "stream",
        });
        let displays =
            self.displays.iter().filter(|display| display.is_leaked()).map(|_| "display");
        let allowed = self.leaks_allowed || self.quirk("careless_host");
        objects.chain(displays).filter(|_| !allowed).collect::<Vec<_>>().join(" ")
    }

    pub fn control(&mut self, command: &[&str]) -> String {
        match *command {
            ["log"] => return std::mem::take(&mut self.log).join("\n"),
            ["leaks"] => return self.leaks(),
            ["failed"] => return std::mem::take(&mut self.failed).to_owned(),
            ["initialised"] => {
                return self.displays.iter().filter(|d| d.references > 0).count().to_string();
            }
            ["allow-leaks"] => self.leaks_allowed = true,
            ["scenario", ref words @ ..] => self.scenario.apply(&words.join(" ")),
            ["fail", "nothing"] => self.failure = None,
            ["fail", which, code] => {
                let (wait, name) =
                    which.parse().map_or((0, Some(which.to_owned())), |wait| (wait, None));
                self.failure = Some((wait, name, code.parse().unwrap()));
            }
            ["lose-contexts"] => self.context_lost = true,
            // What a failed destroy left behind is not the caller's leak.
            ["reset"] => {
                self.objects.clear();
                self.displays.iter_mut().for_each(Display::reset);
            }
            ["finish-flips"] => self.local_streams().for_each(|stream| stream.flipping = false),
            ["drop-buffers"] => self.local_streams().for_each(Stream::drop_buffers),
            _ => violation!("the unknown command {command:?}"),
        }
        String::new()
    }

    pub fn local_streams(&mut self) -> impl Iterator<Item = &mut Stream> {
        self.objects.values_mut().filter_map(|object| match &mut object.kind {
            Kind::Stream(stream) => Some(stream),
            _ => None,
        })
    }
}

/// Touches a native display or window. The tests' are a word that is 1 while they are alive.
pub fn touch(native: usize, call: &str) {
    if List::<u32>::at(native).get(0) != 1 {
        violation!("{call} touched a native object that has been dropped");
    }
}

/// The file that `fd` is, by which to tell whether someone else has closed it.
pub fn identify(fd: EGLint) -> Option<libc::ino_t> {
    let mut status = std::mem::MaybeUninit::uninit();
    // SAFETY: fstat takes any number, and fills the struct if it succeeds.
    unsafe { (libc::fstat(fd, status.as_mut_ptr()) == 0).then(|| status.assume_init().st_ino) }
}

/// A new, empty file with no name.
pub fn memory_file() -> std::fs::File {
    // SAFETY: the name is a C string, and the descriptor is new.
    unsafe {
        std::os::fd::FromRawFd::from_raw_fd(libc::memfd_create(c"fake".as_ptr(), libc::MFD_CLOEXEC))
    }
}

/// A descriptor that the caller has given to the driver.
pub struct Taken(pub EGLint, Option<libc::ino_t>);

impl Taken {
    pub fn new(fd: EGLint) -> Outcome<Self> {
        Ok(Self(fd, Some(identify(fd).ok_or(EGL_BAD_ATTRIBUTE)?)))
    }
}

impl Drop for Taken {
    fn drop(&mut self) {
        if identify(self.0) != self.1 {
            violation!("a double close of descriptor {}, which was the driver's", self.0);
        }
        // SAFETY: it is the driver's.
        unsafe { libc::close(self.0) };
    }
}
