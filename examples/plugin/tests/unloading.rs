//! Tests of hosts that unload a plug-in. The host and the plug-in each have a copy of egl-loader.

#![cfg(target_os = "linux")]

use std::{fs, process::Command, sync::mpsc, thread, time::SystemTime};

use egl_loader::{Current, SwapBehavior, debug::Severity};
use glow::HasContext;
use libloading::Library;
use test_assertions::{context_and_pbuffer, display, fill, glow, pixel, renders};
use test_harness::{example, isolated, run, scratch_folder};

fn load() -> Library {
    // SAFETY: loading a library runs its initialisers, and the fixture has none.
    unsafe { Library::new(example("libfixture.so").get_program()) }.unwrap()
}

fn call(plugin: &Library, name: &str) {
    // SAFETY: all of the fixture's functions have this signature.
    unsafe { plugin.get::<extern "C" fn()>(name).unwrap()() }
}

fn is_mapped() -> bool {
    fs::read_to_string("/proc/self/maps").unwrap().contains("libfixture.so")
}

fn host() -> Current {
    let (context, surface) = context_and_pbuffer(&display());
    context.make_current_with(&surface).unwrap()
}

/// Does everything that could call a callback in the unloaded plug-in: causes an EGL error,
/// compiles a new shader, forks, and ends a thread.
fn assert_host_works(host: &Current) {
    assert!(host.draw_surface().unwrap().set_swap_behavior(SwapBehavior::Preserved).is_err());
    let gl = glow(host);
    let source = format!("// {:?}\nvoid main() {{}}", SystemTime::now());
    // SAFETY: `host` keeps the context current. The forked child calls only `_exit`.
    unsafe {
        let program = gl.create_program().unwrap();
        for kind in [glow::VERTEX_SHADER, glow::FRAGMENT_SHADER] {
            let shader = gl.create_shader(kind).unwrap();
            gl.shader_source(shader, &source);
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
        }
        gl.link_program(program);
        assert!(gl.get_program_link_status(program));

        let (child, mut status) = (libc::fork(), -1);
        if child == 0 {
            libc::_exit(0);
        }
        assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
    }
    thread::spawn(|| renders(&display())).join().unwrap();
    fill(host, [0, 0, 255, 255]);
    assert_eq!(pixel(host), [0, 0, 255, 255]);
}

#[test]
fn the_example_draws_with_and_without_its_plug_in() {
    let round = "with the plug-in: [0, 255, 0, 255] on [255, 0, 0, 255]\n\
                 after unloading it: [0, 0, 255, 255]\n";
    assert_eq!(run(&mut Command::new(env!("CARGO_BIN_EXE_host"))), round.repeat(2));
}

#[test]
fn a_plug_in_that_sets_no_callback_is_unmapped_and_can_be_loaded_again() {
    isolated(&[], || {
        let host = host();
        for function in ["draw", "draw_and_ask_to_terminate", "draw"] {
            let plugin = load();
            call(&plugin, function);
            assert!(is_mapped());
            drop(plugin);
            assert!(!is_mapped());
            assert_host_works(&host);
        }
    });
}

#[test]
fn a_plug_in_that_opened_the_display_first_leaves_it_usable() {
    isolated(&[], || {
        let plugin = load();
        call(&plugin, "draw");
        let host = host();
        drop(plugin);
        assert!(!is_mapped());
        assert_host_works(&host);
    });
}

#[test]
fn a_plug_in_stays_mapped_until_the_threads_that_left_a_context_have_ended() {
    isolated(&[], || {
        let (host, plugin) = (host(), load());
        // SAFETY: the function has this signature, and it is called before the library is closed.
        let leave = unsafe { *plugin.get::<extern "C" fn()>("leave_a_context_bound").unwrap() };
        let ((called, has_called), (end, may_end)) = (mpsc::channel(), mpsc::channel());
        let worker = thread::spawn(move || {
            leave();
            called.send(()).unwrap();
            may_end.recv().unwrap()
        });
        has_called.recv().unwrap();
        drop(plugin);
        assert!(is_mapped());
        end.send(()).unwrap();
        worker.join().unwrap();
        // glibc unmaps the plug-in only at the next `dlclose`, so load and close it once more.
        drop(load());
        assert!(!is_mapped());
        assert_host_works(&host);
    });
}

#[test]
fn a_plug_in_that_enabled_debugging_stays_mapped() {
    isolated(&[], || {
        let host = host();
        call(&load(), "enable_debug");
        assert_host_works(&host);
        assert!(is_mapped());
    });
}

#[test]
fn a_displaced_callback_is_not_put_back_into_unmapped_code() {
    isolated(&[], || {
        let (host, plugin) = (host(), load());
        let egl = host.context().display().egl();
        call(&plugin, "set_a_raw_callback");
        egl.enable_debug(Severity::Error).unwrap();
        drop(plugin);
        egl.disable_debug().unwrap();
        assert_host_works(&host);
    });
}

#[test]
#[ignore = "needs Mesa 25 or later: run `scripts/test hosts`"]
fn a_plug_in_that_set_a_blob_cache_stays_mapped() {
    isolated(&[("MESA_SHADER_CACHE_DIR", scratch_folder().to_str().unwrap())], || {
        let host = host();
        call(&load(), "set_blob_cache");
        assert_host_works(&host);
        assert!(is_mapped());
    });
}
