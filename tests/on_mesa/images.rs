//! Images on a Mesa that its variables have made smaller.

use egl_loader::image::TexturePart;
use glow::{HasContext, PixelUnpackData};
use test_harness::isolated;

use crate::fixtures::*;

#[test]
fn the_slice_after_the_last_is_refused_where_gl_cannot_tell_the_depth() {
    isolated(&[("MESA_GLES_VERSION_OVERRIDE", "3.0")], || {
        let current = display().context().gles(3, 0).build().unwrap().make_current().unwrap();
        let (target, format, kind) = (glow::TEXTURE_3D, glow::RGBA, glow::UNSIGNED_BYTE);
        // SAFETY: the context is current, and no pixels are passed.
        let volume = unsafe {
            let gl = glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name));
            let volume = gl.create_texture().unwrap();
            gl.bind_texture(target, Some(volume));
            gl.tex_parameter_i32(target, glow::TEXTURE_MIN_FILTER, glow::NEAREST as i32);
            let pixels = PixelUnpackData::Slice(None);
            gl.tex_image_3d(target, 0, format as i32, 8, 8, 2, 0, format, kind, pixels);
            volume.0
        };
        let slice = |slice| current.image_from_texture(volume, TexturePart::Slice(slice), 0);
        slice(0).unwrap();
        assert!(slice(2).is_err());
    });
}
