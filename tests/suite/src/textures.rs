//! Textures and framebuffers in OpenGL ES 2, by which to see what an image or a frame holds.

use egl_loader::{
    Current, Rect,
    image::{Image, ImageTarget},
};
use glow::{HasContext, PixelPackData, PixelUnpackData};
use test_assertions::{TEXTURE_EXTERNAL, glow, pixel};

use crate::feature::Outcome;

pub const RED: [u8; 4] = [255, 0, 0, 255];
pub const GREEN: [u8; 4] = [0, 255, 0, 255];
pub const BLUE: [u8; 4] = [0, 0, 255, 255];

/// GL, for a context that stays current while this is used.
pub struct Painter<'a> {
    pub gl: glow::Context,
    current: &'a Current,
}

impl<'a> Painter<'a> {
    pub fn new(current: &'a Current) -> Self {
        Self { gl: glow(current), current }
    }

    /// Makes and binds a texture that is complete with one level.
    pub fn texture(&self, target: u32) -> glow::Texture {
        // SAFETY: the context is current.
        unsafe {
            let texture = self.gl.create_texture().unwrap();
            self.gl.bind_texture(target, Some(texture));
            for filter in [glow::TEXTURE_MIN_FILTER, glow::TEXTURE_MAG_FILTER] {
                self.gl.tex_parameter_i32(target, filter, glow::NEAREST as i32);
            }
            texture
        }
    }

    /// Gives a level of the bound texture `side` by `side` copies of a pixel of 1, 2 or 4 bytes.
    pub fn upload(&self, target: u32, level: i32, side: i32, pixel: &[u8]) {
        let (internal, format) = match pixel.len() {
            1 => (glow::R8, glow::RED),
            2 => (glow::RG8, glow::RG),
            _ => (glow::RGBA, glow::RGBA),
        };
        let pixels = pixel.repeat((side * side) as usize);
        let (kind, data) = (glow::UNSIGNED_BYTE, PixelUnpackData::Slice(Some(&pixels)));
        // SAFETY: the context is current, and the data is as large as it is said to be.
        unsafe {
            self.gl.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            self.gl.tex_image_2d(target, level, internal as i32, side, side, 0, format, kind, data);
            assert_eq!(self.gl.get_error(), glow::NO_ERROR);
            self.gl.finish();
        }
    }

    /// A new 2D texture that is full of `pixel`.
    pub fn flat(&self, side: i32, pixel: &[u8]) -> glow::Texture {
        let texture = self.texture(glow::TEXTURE_2D);
        self.upload(glow::TEXTURE_2D, 0, side, pixel);
        texture
    }

    /// Makes a 2D texture the framebuffer.
    pub fn draw_to_texture(&self, texture: glow::Texture) {
        let (gl, to, at) = (&self.gl, glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0);
        // SAFETY: the context is current.
        unsafe {
            gl.bind_framebuffer(to, gl.create_framebuffer().ok());
            gl.framebuffer_texture_2d(to, at, glow::TEXTURE_2D, Some(texture), 0);
        }
    }

    /// Makes `image` the framebuffer, by way of `target`.
    pub fn draw_to(&self, image: &Image, target: ImageTarget) -> Outcome {
        if target != ImageTarget::Renderbuffer {
            let texture = self.texture(glow::TEXTURE_2D);
            self.current.bind_image(image, target)?;
            self.draw_to_texture(texture);
            return Ok(());
        }
        let (gl, to, at) = (&self.gl, glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0);
        // SAFETY: the context is current.
        unsafe {
            let buffer = gl.create_renderbuffer().ok();
            gl.bind_renderbuffer(glow::RENDERBUFFER, buffer);
            self.current.bind_image(image, target)?;
            gl.bind_framebuffer(to, gl.create_framebuffer().ok());
            gl.framebuffer_renderbuffer(to, at, glow::RENDERBUFFER, buffer);
        }
        Ok(())
    }

    /// What a shader reads in the middle of `image`, through a texture of this `target`.
    pub fn sample(&self, image: &Image, target: ImageTarget) -> Outcome<[u8; 4]> {
        let external = target == ImageTarget::TextureExternal;
        let name = if external { TEXTURE_EXTERNAL } else { glow::TEXTURE_2D };
        let texture = self.texture(name);
        self.current.bind_image(image, target)?;
        Ok(self.sample_texture(texture, name, 0.5))
    }

    /// What a shader reads of `texture`, half way across and `down` of the way from its first row.
    pub fn sample_texture(&self, texture: glow::Texture, target: u32, down: f32) -> [u8; 4] {
        let sampler = match target {
            TEXTURE_EXTERNAL => {
                "#extension GL_OES_EGL_image_external : require\nuniform samplerExternalOES source;"
            }
            _ => "uniform sampler2D source;",
        };
        let vertex = "attribute vec2 at; void main() { gl_Position = vec4(at, 0.0, 1.0); }";
        let fragment = format!(
            "{sampler}\nvoid main() {{ gl_FragColor = texture2D(source, vec2(0.5, {down:?})); }}"
        );
        let corners = [-1_f32, -1.0, 3.0, -1.0, -1.0, 3.0].map(f32::to_ne_bytes).concat();
        self.draw_to_texture(self.flat(1, &[0; 4]));
        let gl = &self.gl;
        // SAFETY: the context is current, and the buffer has the three corners that are drawn.
        unsafe {
            self.use_program(&[(glow::VERTEX_SHADER, vertex), (glow::FRAGMENT_SHADER, &fragment)]);
            gl.bind_texture(target, Some(texture));
            gl.bind_buffer(glow::ARRAY_BUFFER, gl.create_buffer().ok());
            gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, &corners, glow::STATIC_DRAW);
            gl.vertex_attrib_pointer_f32(0, 2, glow::FLOAT, false, 0, 0);
            gl.enable_vertex_attrib_array(0);
            gl.viewport(0, 0, 1, 1);
            gl.draw_arrays(glow::TRIANGLES, 0, 3);
        }
        pixel(self.current)
    }

    /// Builds a program of these shaders, and uses it.
    pub fn use_program(&self, shaders: &[(u32, &str)]) {
        let gl = &self.gl;
        // SAFETY: the context is current.
        unsafe {
            let program = gl.create_program().unwrap();
            for (kind, source) in shaders {
                let shader = gl.create_shader(*kind).unwrap();
                gl.shader_source(shader, source);
                gl.compile_shader(shader);
                assert!(gl.get_shader_compile_status(shader), "{}", gl.get_shader_info_log(shader));
                gl.attach_shader(program, shader);
            }
            gl.bind_attrib_location(program, 0, "at");
            gl.link_program(program);
            assert!(gl.get_program_link_status(program), "{}", gl.get_program_info_log(program));
            gl.use_program(Some(program));
        }
    }

    /// Clears one rectangle of the framebuffer.
    pub fn fill_rect(&self, Rect { x, y, width, height }: Rect, color: [u8; 4]) {
        // SAFETY: the context is current.
        unsafe {
            self.gl.enable(glow::SCISSOR_TEST);
            self.gl.scissor(x, y, width, height);
            test_assertions::fill(self.current, color);
            self.gl.disable(glow::SCISSOR_TEST);
        }
    }

    /// One pixel of the framebuffer.
    pub fn pixel_at(&self, x: i32, y: i32) -> [u8; 4] {
        let mut pixel = [0; 4];
        let to = PixelPackData::Slice(Some(&mut pixel));
        // SAFETY: the context is current, and there is room for one pixel.
        unsafe { self.gl.read_pixels(x, y, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, to) };
        pixel
    }
}

/// Checks a colour that has been through a conversion, whose rounding is the driver's.
#[track_caller]
pub fn assert_near(seen: [u8; 4], expected: [u8; 4]) {
    let near = seen.iter().zip(expected).all(|(seen, expected)| seen.abs_diff(expected) <= 3);
    assert!(near, "{seen:?} is not {expected:?}");
}
