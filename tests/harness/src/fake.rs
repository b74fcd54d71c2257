//! Running a test against the fake driver.

use std::{
    ffi::{CStr, CString, c_char, c_void},
    fmt::Write,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    process::{self, Command},
    ptr::NonNull,
    sync::{
        Mutex,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
};

use crate::{isolated, process::deps_folder, run};

const BOOTSTRAP: &str = "eglGetProcAddress eglQueryString eglGetError";
const CORE_1_4: &str = "eglChooseConfig eglCopyBuffers eglCreateContext eglCreatePbufferSurface \
    eglCreatePixmapSurface eglCreateWindowSurface eglDestroyContext eglDestroySurface \
    eglGetConfigAttrib eglGetConfigs eglGetCurrentDisplay eglGetCurrentSurface eglGetDisplay \
    eglInitialize eglMakeCurrent eglQueryContext eglQuerySurface eglSwapBuffers eglTerminate \
    eglWaitGL eglWaitNative eglBindTexImage eglReleaseTexImage eglSurfaceAttrib eglSwapInterval \
    eglBindAPI eglQueryAPI eglCreatePbufferFromClientBuffer eglReleaseThread eglWaitClient \
    eglGetCurrentContext";
const CORE_1_5: &str = "eglCreateSync eglDestroySync eglClientWaitSync eglGetSyncAttrib \
    eglCreateImage eglDestroyImage eglGetPlatformDisplay eglCreatePlatformWindowSurface \
    eglCreatePlatformPixmapSurface eglWaitSync";
const GL: &str = "glGetString glGetStringi glGetIntegerv glGetError glFlush glFinish glClear \
    glClearColor glReadPixels glGenTextures glActiveTexture glBindTexture glDeleteTextures \
    glTexImage2D glTexParameteri";

const GBM: &str = "gbm_create_device gbm_device_destroy gbm_surface_create gbm_surface_destroy \
    gbm_surface_create_with_modifiers2 gbm_surface_has_free_buffers gbm_surface_lock_front_buffer \
    gbm_surface_release_buffer gbm_bo_create gbm_bo_set_user_data gbm_bo_get_user_data gbm_bo_map \
    gbm_bo_unmap gbm_bo_get_width gbm_bo_get_height gbm_bo_get_format gbm_bo_get_plane_count \
    gbm_bo_get_stride_for_plane gbm_bo_get_handle_for_plane gbm_bo_get_offset gbm_bo_get_modifier";

fn core_library() -> PathBuf {
    deps_folder().join("libfake_driver.so")
}

/// Compiles the C `code` into a shared library at `path`. `flags` may name files beside it.
pub fn build_library(path: &Path, code: &str, flags: &[&str]) {
    fs::write(path.with_file_name("source.c"), code).unwrap();
    let mut compiler = Command::new(env!("LINKER"));
    compiler.current_dir(path.parent().unwrap()).args(["-shared", "-fPIC", "source.c", "-o"]);
    run(compiler.arg(path).args(flags));
}

/// C for functions that pass eight words on to the fake driver, whatever their signature.
fn forwarders<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut c = String::from("extern void *fake_entry(const char *);\n");
    for name in names {
        let (kind, count) = if name == "glClearColor" { ("float", 4) } else { ("long", 8) };
        let list = |prefix: &str| {
            (0..count).map(|at| format!("{prefix} a{at}")).collect::<Vec<_>>().join(",")
        };
        let (parameters, arguments) = (list(kind), list(""));
        writeln!(c, "long {name}({parameters}) {{ return ((long (*)({parameters})) fake_entry(\"{name}\"))({arguments}); }}").unwrap();
    }
    c
}

/// Builds a libEGL.so.1, a libgbm and GL libraries for `scenario`, and gives their folder.
///
/// The fake driver has no use for these words, which are about the files:
/// - `exports=bootstrap` leaves libEGL with three symbols, and `exports=gl` adds GL's to it.
/// - `missing=` takes symbols out, and `only_exported=` puts them in.
/// - `gl_library=none` leaves the GL libraries out.
/// - `quirks=unlinked_gl` has libEGL need a symbol of libGLESv2 without linking it.
pub fn fake_libraries(scenario: &str) -> PathBuf {
    let items = |key: &str| -> Vec<&str> {
        let lists =
            scenario.split(' ').filter_map(|word| word.strip_prefix(key)?.strip_prefix('='));
        lists.flat_map(|list| list.split(',')).collect()
    };
    let sets: &[&str] = match items("exports")[..] {
        ["bootstrap"] => &[BOOTSTRAP],
        ["gl"] => &[BOOTSTRAP, CORE_1_4, GL],
        _ => &[BOOTSTRAP, CORE_1_4, CORE_1_5],
    };
    let (missing, extra) = (items("missing"), items("only_exported"));
    let mut names: Vec<_> =
        sets.iter().flat_map(|set| set.split_whitespace()).chain(extra).collect();
    names.sort_unstable();
    names.dedup();
    let mut egl = forwarders(names.into_iter().filter(|name| !missing.contains(name)));
    if items("quirks").contains(&"unlinked_gl") {
        egl += "extern void glPointSizePointerOES(void); void unused(void) { glPointSizePointerOES(); }";
    }
    let gl = forwarders(
        GL.split_whitespace()
            .filter(|name| !missing.contains(name))
            .chain(["glPointSizePointerOES"]),
    );
    let gbm = forwarders(GBM.split_whitespace());
    let mut files = vec![("libEGL.so.1", &egl), ("libfakegbm.so", &gbm)];
    if items("gl_library") != ["none"] {
        files.extend(
            ["libGLESv2.so.2", "libGLESv1_CM.so.1", "libOpenGL.so.0"].map(|name| (name, &gl)),
        );
    }

    let mut hasher = DefaultHasher::new();
    (&files, core_library()).hash(&mut hasher);
    let folder = deps_folder().with_file_name("fake").join(format!("{:x}", hasher.finish()));
    static BUILDING: Mutex<()> = Mutex::new(());
    let _one_at_a_time = BUILDING.lock();
    if !folder.exists() {
        let draft = folder.with_extension(process::id().to_string());
        fs::create_dir_all(&draft).unwrap();
        for (name, code) in files {
            let rpath = format!("-Wl,-rpath,{}", deps_folder().display());
            build_library(&draft.join(name), code, &[core_library().to_str().unwrap(), &rpath]);
        }
        // Another process may have got there first.
        fs::rename(&draft, &folder).or_else(|_| fs::remove_dir_all(&draft)).unwrap();
    }
    folder
}

/// The environment in which a program loads the fake driver, and finds it as `scenario` says.
pub fn fake_environment(scenario: &str) -> [(&'static str, String); 2] {
    let library = fake_libraries(scenario).join("libEGL.so.1");
    [
        ("FAKE_EGL", scenario.to_owned()),
        ("EGL_LOADER_LIBRARY", library.to_str().unwrap().to_owned()),
    ]
}

/// Like [`fake_environment`], with the fake libgbm in front of the system's.
pub fn fake_gbm_environment(scenario: &str) -> [(&'static str, String); 3] {
    let [one, other] = fake_environment(scenario);
    let gbm = fake_libraries(scenario).join("libfakegbm.so");
    [one, other, ("LD_PRELOAD", gbm.to_str().unwrap().to_owned())]
}

/// Runs `body` in a process of its own, where `Egl::load` gives the fake driver.
///
/// The test fails if the driver sees anything wrong, or if anything is left when the process ends.
#[track_caller]
pub fn on_fake(scenario: &str, body: impl FnOnce()) {
    let variables = fake_environment(scenario);
    isolated(&variables.each_ref().map(|(name, value)| (*name, value.as_str())), body);
}

/// Like [`on_fake`], with one more environment variable.
#[track_caller]
pub fn on_fake_with(scenario: &str, variable: (&str, &str), body: impl FnOnce()) {
    let [one, other] = fake_environment(scenario);
    isolated(&[(one.0, &one.1), (other.0, &other.1), variable], body);
}

/// Gives the fake driver a command of `Driver::control`, and returns its answer.
pub fn control(command: &str) -> String {
    let path = CString::new(Path::as_os_str(&core_library()).as_bytes()).unwrap();
    // SAFETY: that is the fake driver, its function has this signature, and the answer lasts.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_NOW);
        assert!(!library.is_null(), "{path:?} has not been built");
        let control = libc::dlsym(library, c"fake_control".as_ptr());
        let control: unsafe extern "C" fn(*const c_char) -> *const c_char =
            std::mem::transmute(control);
        CStr::from_ptr(control(CString::new(command).unwrap().as_ptr()))
            .to_string_lossy()
            .into_owned()
    }
}

/// The calls that the fake driver got while `action` ran, each with its attributes and details.
pub fn calls_of<T>(action: impl FnOnce() -> T) -> (T, Calls) {
    control("log");
    let result = action();
    (result, Calls(control("log").lines().map(str::to_owned).collect()))
}

/// Lines such as `eglCreatePbufferSurface 12375=4 12374=2`.
#[derive(Debug)]
pub struct Calls(pub Vec<String>);

impl Calls {
    /// The names of the calls, without the look-ups.
    pub fn names(&self) -> Vec<&str> {
        let names = self.0.iter().map(|line| line.split(' ').next().unwrap());
        names.filter(|name| *name != "eglGetProcAddress").collect()
    }

    /// The same, without the questions about what is current.
    pub fn deeds(&self) -> Vec<&str> {
        self.names().into_iter().filter(|name| !name.starts_with("eglGetCurrent")).collect()
    }

    /// The `key=value` words of the last call of `name`.
    #[track_caller]
    pub fn details(&self, name: &str) -> Vec<&str> {
        let line = self.0.iter().rfind(|line| line.split(' ').next() == Some(name));
        line.unwrap_or_else(|| panic!("no {name} in {self:?}")).split(' ').skip(1).collect()
    }

    /// The attribute list of the last call of `name`, in order.
    #[track_caller]
    pub fn attributes<T: std::str::FromStr>(&self, name: &str) -> Vec<(i32, T)> {
        let pairs = self.details(name).into_iter().filter_map(|word| word.split_once('='));
        let number = |value: &str| value.parse().unwrap_or_else(|_| panic!("{value} does not fit"));
        pairs.filter_map(|(key, value)| Some((key.parse().ok()?, number(value)))).collect()
    }
}

/// Stands for a native display, window or buffer. The fake driver can tell if it has been dropped.
#[derive(Debug)]
pub struct NativeObject(&'static [AtomicU32; 8]);

impl NativeObject {
    /// One that is alive. Its memory is never freed, so that its address stays its own.
    pub fn alive() -> Self {
        Self(Box::leak(Box::new([1, 0, 0, 0, 0, 0, 0, 0].map(AtomicU32::new))))
    }

    /// What to give to EGL.
    pub fn pointer(&self) -> NonNull<c_void> {
        NonNull::from(self.0).cast()
    }

    /// A function that tells whether it is still alive.
    pub fn watcher(&self) -> impl Fn() -> bool + use<> {
        let [alive, ..] = self.0;
        || alive.load(SeqCst) == 1
    }
}

impl Drop for NativeObject {
    fn drop(&mut self) {
        self.0[0].store(0, SeqCst);
    }
}

/// How many descriptors this process has open.
pub fn open_descriptors() -> usize {
    fs::read_dir("/proc/self/fd").unwrap().count()
}
