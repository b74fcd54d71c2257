//! GBM and dma-bufs on Mesa, on the kernel's vgem device.

mod common;

use std::{fs::File, os::fd::AsFd, sync::Arc, thread};

use common::*;
use egl_loader::{
    DeviceSelector, Egl, ErrorKind, Fourcc, GbmDisplay, Platform,
    image::{ImageTarget, TexturePart},
};
use gbm::BufferObjectFlags;
use glow::HasContext;
use test_support::{example, open_descriptors, run};

const CARD: &str = "/dev/dri/card0";

fn open() -> GbmDisplay<File> {
    let node = File::options().read(true).write(true).open(CARD).unwrap();
    Egl::load().unwrap().display().gbm(gbm::Device::new(node).unwrap()).unwrap()
}

#[test]
#[ignore = "needs a vgem device: run `scripts/test gbm`"]
fn the_locked_front_buffer_has_the_pixels() {
    let before = open_descriptors();
    let display = open();
    let device = Arc::downgrade(display.clone().gbm_device());
    assert_eq!(display.platform(), Platform::Gbm);
    let config = display.config().drm_format(Fourcc::XRGB8888).choose().unwrap();
    let make = |width, usage| config.surface().gbm(&display, width, 16, usage);
    fails(
        make(32, BufferObjectFlags::WRITE | BufferObjectFlags::SCANOUT),
        ErrorKind::InvalidArgument,
        &["WRITE"],
    );
    fails(make(1 << 20, BufferObjectFlags::RENDERING), ErrorKind::InvalidArgument, &["too large"]);
    let with = |modifiers| {
        config.surface().gbm_with_modifiers(&display, 8, 8, BufferObjectFlags::RENDERING, modifiers)
    };
    fails(with(&[]), ErrorKind::InvalidArgument, &["no modifiers"]);
    fails(with(&[egl_loader::Modifier::INVALID]), ErrorKind::CallFailed, &["gbm_surface_create"]);
    let surface = make(32, BufferObjectFlags::RENDERING).unwrap();
    fails(surface.resize(8, 8), ErrorKind::Unsupported, &["make a new one"]);
    assert_eq!((surface.width().unwrap(), surface.height().unwrap()), (32, 16));
    let current =
        display.context().config(&config).build().unwrap().make_current_with(&surface).unwrap();
    let frame = |color| {
        fails(surface.lock_front_buffer(), ErrorKind::WrongState, &["swap_buffers first"]);
        assert!(surface.has_free_buffers().unwrap());
        fill(&current, color);
        current.swap_buffers().unwrap();
        surface.lock_front_buffer().unwrap()
    };
    let earlier = [(); 8].map(|()| frame([0; 4]).id());
    assert!(earlier[4..].iter().all(|id| earlier[..4].contains(id)));
    let (first, second) = (frame([1, 2, 3, 255]), frame([4, 5, 6, 255]));
    assert!(first.id() != second.id() && first.format() == gbm::Format::Xrgb8888);
    drop(current);
    thread::scope(|scope| {
        let clone = surface.clone();
        drop(scope.spawn(move || fails(clone.lock_front_buffer(), ErrorKind::InUse, &[])))
    });

    // The buffers keep everything below them alive.
    drop((surface, config, display));
    let read = |front: &gbm::BufferObject<u64>| {
        front.map(31, 15, 1, 1, |pixels| pixels.buffer()[..3].to_vec()).unwrap()
    };
    assert_eq!([read(&first), read(&second)], [[3, 2, 1], [6, 5, 4]]);
    drop((first, second));
    assert!(device.upgrade().is_none());
    assert_eq!(open_descriptors(), before);
}

#[test]
#[ignore = "needs a vgem device: run `scripts/test gbm`"]
fn f5_an_imported_buffer_is_drawn_to_and_only_it_can_be_exported() {
    let display = open();
    assert!(display.dma_buf_formats().unwrap().contains(&Fourcc::ARGB8888));
    assert!(display.dma_buf_modifiers(Fourcc::ARGB8888).is_ok());
    let buffer = display
        .gbm_device()
        .create_buffer_object::<()>(16, 16, gbm::Format::Argb8888, BufferObjectFlags::RENDERING)
        .unwrap();
    let layout = display.dma_buf(16, 16, Fourcc::ARGB8888);
    let image = layout.plane(buffer.fd().unwrap().as_fd(), 0, buffer.stride()).import().unwrap();

    let current = display.context().build().unwrap().make_current().unwrap();
    let gl = glow(&current);
    // SAFETY: the context is current.
    let own = unsafe {
        let [imported, own] = [(); 2].map(|()| gl.create_texture().unwrap());
        gl.bind_texture(GL_TEXTURE_2D, Some(own));
        gl.tex_storage_2d(GL_TEXTURE_2D, 1, glow::RGBA8, 16, 16);
        gl.bind_texture(GL_TEXTURE_2D, Some(imported));
        current.bind_image(&image, ImageTarget::Texture2d).unwrap();
        gl.bind_framebuffer(glow::FRAMEBUFFER, gl.create_framebuffer().ok());
        gl.framebuffer_texture_2d(
            glow::FRAMEBUFFER,
            glow::COLOR_ATTACHMENT0,
            GL_TEXTURE_2D,
            Some(imported),
            0,
        );
        own
    };
    fill(&current, [10, 20, 30, 40]);
    assert_eq!(
        buffer.map(0, 0, 1, 1, |pixels| pixels.buffer()[..4].to_vec()).unwrap(),
        [30, 20, 10, 40]
    );
    let exported = image.export_dma_buf().unwrap();
    assert_eq!(
        (exported.format(), exported.planes().next().unwrap().stride),
        (Fourcc::ARGB8888, buffer.stride())
    );

    // A software texture has no dma-buf, and Mesa reports success with a descriptor of -1.
    let unshared = current.image_from_texture(own.0, TexturePart::Whole, 0).unwrap();
    fails(unshared.export_dma_buf(), ErrorKind::DriverFault, &["no descriptor"]);
}

#[test]
#[ignore = "needs a vgem device: run `scripts/test gbm`"]
fn the_device_s_nodes_are_the_kernel_s() {
    let egl = Egl::load().unwrap();
    let device = egl.find_device(&DeviceSelector::DrmNode("/dev/dri/renderD128".into())).unwrap();
    assert_eq!(device.drm_primary_node().unwrap().to_str(), Some(CARD));
    assert!(!device.is_software());
    renders(&egl.headless_display().unwrap());
}

#[test]
#[ignore = "needs a vgem device: run `scripts/test gbm`"]
fn the_examples_work() {
    let output = run(&mut example("gbm"));
    assert!(
        ["red is 51", "red is 153", "red is 255"].iter().all(|line| output.contains(line)),
        "{output}"
    );
    assert_eq!(run(&mut example("share_frame")), "the second process sees [255, 51, 0, 255]\n");
}
