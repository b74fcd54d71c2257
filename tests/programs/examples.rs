//! The headless examples, run as a user would.

use std::{fs::File, io::BufReader};

use crate::fixtures::*;
use test_harness::{example, fake_environment, run, scratch_folder};

#[test]
fn compute_is_right_on_each_driver_and_strategy() {
    for (variable, expected) in [
        (("GALLIUM_DRIVER", "llvmpipe"), "renderer: llvmpipe"),
        (SOFTPIPE, "renderer: softpipe"),
        (DLSYM, "strategy: dlsym"),
    ] {
        let output = run(example("compute")
            .env_remove("MESA_LOADER_DRIVER_OVERRIDE")
            .envs([variable, ("EGL_LOADER_DEVICE", "software")]));
        for line in [expected, "libEGL.so.1", "device: ", "all 1000000 elements match"] {
            assert!(output.contains(line), "no `{line}` in:\n{output}");
        }
    }
}

#[test]
fn compute_says_why_it_cannot_run() {
    for (variable, cause) in [
        (("EGL_LOADER_LIBRARY", "/nonexistent"), "could not load EGL"),
        (("MESA_GLES_VERSION_OVERRIDE", "2.0"), "highest here is OpenGL ES 2.0"),
    ] {
        let output = example("compute").envs([variable]).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && errors.contains(cause), "{errors}");
    }
}

#[test]
fn offscreen_draws_the_triangle_upright() {
    let path = scratch_folder().join("triangle.png");
    run(example("offscreen").arg(&path));
    let mut reader =
        png::Decoder::new(BufReader::new(File::open(path).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; 256 * 256 * 4];
    reader.next_frame(&mut pixels).unwrap();
    let bright =
        |x: usize, y: usize| [0, 1, 2].map(|channel| pixels[(y * 256 + x) * 4 + channel] > 200);
    assert_eq!(bright(128, 36), [true, false, false]);
    assert_eq!(bright(34, 226), [false, true, false]);
    assert_eq!(bright(222, 226), [false, false, true]);
    assert_eq!(bright(34, 36), [false; 3]);
}

#[test]
fn few_functions_reads_its_pixel_back() {
    let output = run(&mut example("few_functions"));
    assert!(output.contains("drew [255, 51, 0, 255]"), "{output}");
}

#[test]
#[cfg_attr(
    not(target_arch = "x86_64"),
    ignore = "it starts itself, which under qemu-user needs binfmt_misc"
)]
fn stream_frames_passes_frames_between_two_processes() {
    for profile in ["l4t32", "orin", "desktop"] {
        let output = run(example("stream_frames").envs(fake_environment(profile)));
        assert_eq!(output, "got frame 1\ngot frame 2\ngot frame 3\ngot frame 4\ngot frame 5\n");
    }
}

#[test]
fn the_examples_run_on_what_real_boards_list() {
    // A display of Mesa's keeps the sync object by which the crate would notice its end.
    for profile in ["l4t32", "orin", "desktop", "mali", "powervr", "pi", "pi4 quirks=careless_host"]
    {
        let output = run(example("few_functions").envs(fake_environment(profile)));
        assert!(output.contains("drew [255, 51, 0, 255]"), "{profile}: {output}");
        let output = run(example("eglinfo").envs(fake_environment(profile)));
        assert!(output.contains("fake renderer"), "{profile}: {output}");
    }
}

#[test]
#[cfg(feature = "gbm")]
#[ignore = "needs a DRM device: run `scripts/test gbm`"]
fn the_gbm_examples_work() {
    let output = run(&mut example("gbm"));
    let lines = ["red is 51", "red is 153", "red is 255"];
    assert!(lines.iter().all(|line| output.contains(line)), "{output}");
    assert_eq!(run(&mut example("share_frame")), "the second process sees [255, 51, 0, 255]\n");
}
