//! Windows of Windows, and how it finds DLLs.

use std::{
    cell::Cell,
    env,
    ffi::{c_char, c_void},
    fs,
    num::NonZeroIsize,
    process, ptr,
    sync::Arc,
};

use egl_loader::{AngleBackend, Egl, Rect, Surface, SurfaceBuilder};
use raw_window_handle::{Win32WindowHandle, WindowsDisplayHandle};
use test_assertions::*;

use super::Handles;
use crate::{
    feature::{Outcome, need},
    features::window::{self, HEIGHT, WIDTH, Window},
    textures::{GREEN, RED},
};

features! {
    "win32/search": the_working_directory_is_not_searched, alone;
    "win32/no-library": the_hint_is_the_one_for_windows, alone;
    "win32/by-path": a_dll_that_is_loaded_by_path_finds_its_neighbours, draws, alone;
    "win32/shared-display": dropping_a_window_s_display_leaves_others_rendering, draws, alone;
    "win32/window": || window::draws(Win32Window::new(None)?), draws;
    "win32/screen": || window::is_shown_also_after_a_resize(Win32Window::new(None)?), draws;
    "win32/sub-buffer": one_rectangle_is_posted, draws;
    "win32/fixed-size": a_surface_keeps_a_size_of_its_own, draws;
    "win32/backend": a_window_on_a_chosen_back_end, draws, alone;
}

type Handle = isize;

#[link(name = "user32")]
unsafe extern "system" {
    fn CreateWindowExA(
        more_style: u32,
        class: *const c_char,
        title: *const c_char,
        style: u32,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        parent: Handle,
        menu: Handle,
        instance: Handle,
        data: *const c_void,
    ) -> Option<NonZeroIsize>;
    safe fn DestroyWindow(window: NonZeroIsize) -> i32;
    safe fn MoveWindow(
        window: NonZeroIsize,
        x: i32,
        y: i32,
        width: u32,
        height: u32,
        paint: i32,
    ) -> i32;
    safe fn GetDC(window: Handle) -> Handle;
    safe fn ReleaseDC(window: Handle, context: Handle) -> i32;
}

#[link(name = "gdi32")]
unsafe extern "system" {
    safe fn GetPixel(context: Handle, x: u32, y: u32) -> u32;
}

struct Owner(NonZeroIsize);

impl Drop for Owner {
    fn drop(&mut self) {
        DestroyWindow(self.0);
    }
}

/// A window with no frame, at the corner of the screen.
fn handles() -> Handles<Arc<Owner>> {
    const TOPMOST: u32 = 8;
    const POPUP_VISIBLE: u32 = 0x9000_0000;
    let (class, none) = (c"STATIC".as_ptr(), ptr::null());
    // SAFETY: that class always exists, and the rest may be null.
    let window = unsafe {
        CreateWindowExA(
            TOPMOST,
            class,
            none,
            POPUP_VISIBLE,
            0,
            0,
            WIDTH,
            HEIGHT,
            0,
            0,
            0,
            none.cast(),
        )
    };
    let (display, window) = (WindowsDisplayHandle::new().into(), window.unwrap());
    Handles {
        display,
        window: Win32WindowHandle::new(window).into(),
        owner: Arc::new(Owner(window)),
    }
}

struct Win32Window {
    surface: Surface,
    size: Cell<(u32, u32)>,
    owner: Arc<Owner>,
}

impl Win32Window {
    fn new(backend: Option<AngleBackend>) -> Outcome<Self> {
        let handles = handles();
        let display = match backend {
            Some(backend) => {
                Egl::load()?.display().angle_backend(backend).window_system(handles.clone())?
            }
            None => handles.open_display("_platform_angle")?,
        };
        let surface = display.config().choose()?.surface().window(handles.clone(), 0, 0)?;
        Ok(Self { surface, size: Cell::new((WIDTH, HEIGHT)), owner: handles.owner })
    }
}

impl Window for Win32Window {
    fn surface(&self) -> &Surface {
        &self.surface
    }

    fn resize(&self, width: u32, height: u32) -> Outcome {
        assert_ne!(MoveWindow(self.owner.0, 0, 0, width, height, 0), 0);
        self.size.set((width, height));
        Ok(self.surface.resize(width, height)?)
    }

    fn shown(&self, [red, green, blue, _]: [u8; 4]) -> Outcome<u32> {
        let (screen, (width, height)) = (GetDC(0), self.size.get());
        let wanted = u32::from_le_bytes([red, green, blue, 0]);
        let count = (0..width * height)
            .filter(|at| GetPixel(screen, at % width, at / width) == wanted)
            .count();
        ReleaseDC(0, screen);
        Ok(count as u32)
    }
}

fn window_with(
    extension: &str,
    options: fn(SurfaceBuilder) -> SurfaceBuilder,
) -> Outcome<Win32Window> {
    let handles = handles();
    let display = handles.open_display("_platform_angle")?;
    need(display.extensions().contains(extension), extension)?;
    let surface = options(display.config().choose()?.surface()).window(handles.clone(), 0, 0)?;
    Ok(Win32Window { surface, size: Cell::new((WIDTH, HEIGHT)), owner: handles.owner })
}

fn one_rectangle_is_posted() -> Outcome {
    let window = window_with("EGL_NV_post_sub_buffer", |builder| builder.sub_buffer_posts(true))?;
    let current = window::start(&window)?;
    fill(&current, GREEN);
    current.post_sub_buffer(Rect { x: -5, y: -5, width: i32::MAX, height: i32::MAX })?;
    window::eventually(WIDTH * HEIGHT, || window.shown(GREEN))?;
    fill(&current, RED);
    current.post_sub_buffer(Rect { x: 8, y: 8, width: 16, height: 4 })?;
    // A driver may show more than it was asked to.
    window::eventually(true, || Ok(window.shown(RED)? >= 16 * 4))?;
    assert_eq!(pixel(&current), RED);
    Ok(())
}

fn a_surface_keeps_a_size_of_its_own() -> Outcome {
    let window = window_with("EGL_ANGLE_window_fixed_size", |builder| builder.fixed_size(20, 10))?;
    window::start(&window)?.swap_buffers()?;
    assert_eq!((window.surface.width()?, window.surface.height()?), (20, 10));
    Ok(())
}

fn a_window_on_a_chosen_back_end() -> Outcome {
    let extension = "EGL_ANGLE_platform_angle_d3d";
    need(Egl::load()?.extensions().contains(extension), extension)?;
    let window = Win32Window::new(Some(AngleBackend::Direct3d9))?;
    let current = window.surface.display().context().build()?.make_current()?;
    assert!(current.gl_info()?.renderer().contains("Direct3D9"));
    drop(current);
    window::draws(window)
}

fn dropping_a_window_s_display_leaves_others_rendering() -> Outcome {
    use egl_loader::sys::*;

    let ours = handles().open_display("_platform_angle")?;
    let egl = ours.egl().clone();
    // SAFETY: every driver takes the default display, and no other code terminates it.
    let theirs = unsafe {
        let raw = (egl.core().eglGetDisplay)(EGL_DEFAULT_DISPLAY);
        assert_eq!((egl.core().eglInitialize)(raw, ptr::null_mut(), ptr::null_mut()), EGL_TRUE);
        raw
    };
    drop(ours);
    // SAFETY: `theirs` is an initialised display of `egl`, and no other code terminates it.
    let (context, surface) =
        context_and_pbuffer(&unsafe { egl_loader::Display::from_raw(&egl, theirs) }?);
    let current = context.make_current_with(&surface)?;
    fill(&current, GREEN);
    assert_eq!(pixel(&current), GREEN);
    Ok(())
}

/// The driver's DLL, found without loading it.
fn driver_on_path() -> Outcome<std::path::PathBuf> {
    let folders = Vec::from_iter(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
    let found = folders.iter().map(|folder| folder.join("libEGL.dll")).find(|file| file.exists());
    crate::feature::offered(found, "a libEGL.dll in PATH")
}

fn the_working_directory_is_not_searched() -> Outcome {
    let (driver, folder) =
        (driver_on_path()?, env::temp_dir().join(format!("egl-suite-{}", process::id())));
    fs::create_dir_all(&folder)?;
    for name in ["libEGL.dll", "libGLESv2.dll"] {
        fs::copy(driver.with_file_name(name), folder.join(name))?;
    }
    env::set_current_dir(&folder)?;
    let egl = Egl::builder().force_dlsym(true).load()?;
    assert_eq!(fs::canonicalize(egl.library_path().unwrap())?, fs::canonicalize(&driver)?);
    assert!(egl.library_path().unwrap().is_absolute());
    egl.headless_display()?.context().build()?.make_current()?.gl_function("glClear")?;
    // A DLL that is loaded cannot be deleted.
    env::set_current_dir(env::temp_dir())?;
    Ok(fs::remove_dir_all(folder)?)
}

fn the_hint_is_the_one_for_windows() -> Outcome {
    driver_on_path()?;
    // SAFETY: this process has one thread so far.
    unsafe { env::set_var("PATH", "") };
    let error = fails(Egl::load(), egl_loader::ErrorKind::LibraryNotFound, &["ANGLE's libEGL.dll"]);
    assert!(!error.to_string().contains("Debian") && std::error::Error::source(&error).is_some());
    Ok(())
}

fn a_dll_that_is_loaded_by_path_finds_its_neighbours() -> Outcome {
    let folder = driver_on_path()?.parent().unwrap().to_owned();
    env::set_current_dir(folder.parent().unwrap())?;
    // SAFETY: this process has one thread so far, and that is the system's driver.
    let egl = unsafe {
        env::set_var("PATH", "");
        Egl::load_from(std::path::Path::new(folder.file_name().unwrap()).join("libEGL.dll"))
    }?;
    assert!(egl.library_path().unwrap().is_absolute());
    renders(&egl.headless_display()?);
    Ok(())
}
