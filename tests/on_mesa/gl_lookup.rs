//! Looking GL functions up on Mesa, and asking what a context is.

use std::ffi::c_void;

use crate::fixtures::*;
use egl_loader::{Api, ContextBuilder, Current, Display, ErrorKind, Profile, Version};
use glow::HasContext;
use test_harness::isolated;

const ES_2: (&str, &str) = ("MESA_GLES_VERSION_OVERRIDE", "2.0");

fn current() -> Current {
    display().context().build().unwrap().make_current().unwrap()
}

#[test]
fn a_pointer_from_the_driver_proves_nothing() {
    let current = current();
    for name in [c"glFooBar", c"glBegin", c"glDrawVkImageNV"] {
        assert!(!current.gl_proc_address_unchecked(name).is_null(), "{name:?}");
        assert!(current.gl_proc_address(name).is_null(), "{name:?}");
    }
    for name in [c"", c"gl", c"GL_KHR_debug", c"eglGetError", c"glClea", c"glClear ", c"\xff"] {
        assert!(current.gl_proc_address(name).is_null(), "{name:?}");
    }
    fails(current.gl_function("glFooBar"), ErrorKind::Unsupported, &["not in the GL registry"]);
    fails(
        current.gl_function("glBegin"),
        ErrorKind::Unsupported,
        &["OpenGL 1.0 (not the core profile)"],
    );
    fails(current.gl_function("glClear\0"), ErrorKind::InvalidArgument, &["NUL"]);
}

#[test]
fn an_alias_serves_where_the_name_does_not() {
    isolated(&[ES_2], || {
        let current = current();
        assert_eq!(
            current.gl_function("glBindVertexArray").unwrap().name(),
            "glBindVertexArrayOES"
        );
        let gl = glow(&current);
        // SAFETY: the context is current.
        unsafe {
            let array = gl.create_vertex_array().unwrap();
            gl.bind_vertex_array(Some(array));
            assert_eq!(gl.get_parameter_i32(glow::VERTEX_ARRAY_BINDING) as u32, array.0.get());
        }
    });
    isolated(&[ES_2, ("MESA_EXTENSION_OVERRIDE", "-GL_OES_vertex_array_object")], || {
        let words =
            ["OpenGL ES 3.0", "GL_OES_vertex_array_object", "this context is OpenGL ES 2.0"];
        fails(current().gl_function("glBindVertexArray"), ErrorKind::Unsupported, &words);
    });
}

#[test]
fn the_error_says_what_would_provide_it() {
    isolated(&[("MESA_GLES_VERSION_OVERRIDE", "3.0"), ("EGL_LOADER_DEVICE", "software")], || {
        let current = current();
        let renderer = current.gl_info().unwrap().renderer();
        let shown = if renderer.starts_with("llvmpipe") { "llvmpipe" } else { renderer };
        assert_eq!(
            current.gl_function("glDispatchCompute").unwrap_err().to_string(),
            format!(
                "glDispatchCompute needs OpenGL ES 3.1, OpenGL 4.3 or GL_ARB_compute_shader; this \
                 context is OpenGL ES 3.0 ({shown})"
            )
        );
    });
}

/// Mesa 25 and later are built without OpenGL ES 1, and have desktop OpenGL for those functions.
fn fixed_function(display: &Display) -> ContextBuilder {
    match display.context().gles(1, 1).build() {
        Err(error) if error.kind() == ErrorKind::Unsupported => display.context().gl(1, 1),
        _ => display.context().gles(1, 1),
    }
}

#[test]
fn each_context_has_its_own_answers_even_when_displaced() {
    let display = display();
    let builders =
        [fixed_function(&display), display.context().gles(3, 0), display.context().gl(3, 3)];
    let guards = builders.map(|builder| builder.build().unwrap().make_current().unwrap());
    let is_es1 = guards[0].context().api() == Api::Gles;
    let has = |name| guards.each_ref().map(|current| !current.gl_proc_address(name).is_null());
    assert_eq!(has(c"glLoadIdentity"), [true, false, false]);
    assert_eq!(has(c"glCreateShader"), [!is_es1, true, true]);
    assert_eq!(has(c"glPointSize"), [true, false, true]);
    assert!(guards[2].is_current());

    let [first, es3, core] = guards.each_ref().map(|current| current.gl_info().unwrap());
    assert_eq!(first.version_text().starts_with("OpenGL ES-CM 1.1"), is_es1);
    assert_eq!(first.shading_language_text().is_none(), is_es1);
    assert!(es3.api() == Api::Gles && es3.shading_language_version() >= Some(Version::new(3, 0)));
    assert!(core.profile() == Some(Profile::Core) && !core.vendor().is_empty());
    assert!(core.extensions().contains("GL_ARB_sync") && !es3.extensions().contains("GL_ARB_sync"));
    assert!(
        es3.extensions().contains("GL_OES_EGL_image") && !es3.extensions().contains("GL_OES_EGL")
    );
}

#[test]
fn our_queries_leave_gl_s_error_as_it_was() {
    let check = |builder: ContextBuilder| {
        for users_error in [glow::NO_ERROR, glow::INVALID_VALUE] {
            let current = builder.clone().build().unwrap().make_current().unwrap();
            type Clear = unsafe extern "system" fn(u32);
            type GetError = unsafe extern "system" fn() -> u32;
            // SAFETY: the context is current, and has both functions with these signatures.
            unsafe {
                let address = |name| current.gl_proc_address_unchecked(name);
                let clear = std::mem::transmute::<*const c_void, Clear>(address(c"glClear"));
                let get_error =
                    std::mem::transmute::<*const c_void, GetError>(address(c"glGetError"));
                if users_error != glow::NO_ERROR {
                    clear(u32::MAX);
                }
                assert!(!current.gl_info().unwrap().extensions().is_empty());
                assert_eq!((get_error(), get_error()), (users_error, glow::NO_ERROR));
            }
        }
    };
    isolated(&[], || [fixed_function(&display()), display().context()].into_iter().for_each(check));
    for version in ["1.5", "2.1", "3.0", "3.1", "3.3", "4.5COMPAT"] {
        let (major, minor) = (version[..1].parse().unwrap(), version[2..3].parse().unwrap());
        isolated(&[("MESA_GL_VERSION_OVERRIDE", version)], || {
            check(display().context().gl(major, minor))
        });
    }
}

egl_loader::gl_functions! {
    #[derive(Debug)]
    struct Wishes {
        fn glFlush();
        fn glDispatchCompute(x: u32, y: u32, z: u32);
        /// Only on desktop OpenGL.
        #[optional] fn glIsList(list: u32) -> u8;
        #[optional] fn glIsBuffer(buffer: u32) -> u8;
        fn glPatchParameteri(name: u32, value: i32,);
    }
}

#[test]
fn a_table_lists_everything_that_is_missing() {
    isolated(&[ES_2], || {
        let words = [
            "2 GL functions",
            "glDispatchCompute needs OpenGL ES 3.1",
            "glPatchParameteri needs OpenGL ES 3.2",
            "GL_OES_tessellation_shader",
            "this context is OpenGL ES 2.0",
        ];
        let error = fails(Wishes::load(&current()), ErrorKind::Unsupported, &words);
        assert!(!error.to_string().contains("glIsList"));
    });
    isolated(&[("EGL_LOADER_DEVICE", "software")], || {
        let current = current();
        let gl = Wishes::load(&current).unwrap();
        assert_eq!(size_of_val(&gl), 5 * size_of::<usize>());
        // SAFETY: the context is current.
        assert_eq!(unsafe { (gl.glIsList(1), gl.glIsBuffer(1)) }, (None, Some(0)));
    });
}

#[test]
fn no_trait_in_scope_takes_over_a_table() {
    #[allow(dead_code)]
    trait Grabby: Sized {
        fn find(self, _: &str, _: bool) -> *const c_void {
            std::ptr::null()
        }
        fn finish(&self) -> egl_loader::Result<()> {
            Ok(())
        }
    }
    impl<T> Grabby for &T {}
    egl_loader::gl_functions! {
        #[derive(Debug)]
        struct Desktop { fn glBegin(mode: u32); }
    }
    egl_loader::gl_functions! { struct Any { fn glFlush(); } }
    fails(Desktop::load(&current()), ErrorKind::Unsupported, &["glBegin"]);
    let current = current();
    let address = Any::load(&current).unwrap().glFlush as *const c_void;
    assert_eq!(address, current.gl_proc_address(c"glFlush"));
}

#[test]
fn a_loader_gives_what_the_context_and_its_display_can_call_with_no_guard() {
    let current = display().context().gles(2, 0).build().unwrap().make_current().unwrap();
    let (loader, clear) = (current.gl_loader().unwrap(), current.gl_proc_address(c"glClear"));
    assert!(!clear.is_null() && current.gl_proc_address_str("glClear") == clear);
    let make_current = current.context().display().egl().core().eglMakeCurrent as *const _;
    for name in ["glBegin", "glClear\0", "", "eglCreateStreamKHR", "eglNoSuchThing"] {
        assert!(
            current.gl_proc_address_str(name).is_null() && loader.get(name).is_null(),
            "{name}"
        );
    }
    drop(current);
    assert_eq!((loader.get("glClear"), loader.get("eglMakeCurrent")), (clear, make_current));
    assert!(!loader.get("eglCreateImageKHR").is_null());
    // SAFETY: the loader exists, and a name may be null.
    let nothing =
        unsafe { egl_loader::gl::Loader::CALLBACK(loader.callback_data(), std::ptr::null()) };
    assert!(nothing.is_null());
}
