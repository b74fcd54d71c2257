//! Just enough GL: its strings, a clear colour, and the names of textures.

use std::{ffi::c_char, ptr};

use crate::{context::Context, prelude::*};

const GL_TEXTURE_EXTERNAL: u32 = 0x8D65;

#[derive(Default)]
pub struct State {
    color: [u8; 4],
    textures: u32,
    pub unit: usize,
    /// The external texture that is bound to each unit.
    pub external: [u32; 4],
}

impl Driver {
    /// The current context, without which a GL call is undefined.
    fn gl(&mut self) -> Outcome<&mut Context> {
        let current = self.current();
        if current.context == 0 {
            violation!("{} was called with no context", self.call);
        }
        self.context(current.display, current.context)
    }
}

entries!(
    #[needs(glGetString = "gl")]
    fn entry(d: &mut Driver, name: u32) -> *const c_char {
        if d.current().context == 0
            || d.quirk("null_gl_strings")
            || d.scenario.has("null_gl", &format!("{name:#X}"))
        {
            return Ok(ptr::null());
        }
        let Context { api, version: (major, minor), .. } = *d.gl()?;
        let es = api == EGL_OPENGL_ES_API;
        let text = match name {
            0x1F00 => "Fakes".to_owned(),
            0x1F01 => {
                d.scenario.list("renderer").first().map_or("fake renderer", |it| it).to_owned()
            }
            0x1F02 if es && major == 1 => "OpenGL ES-CM 1.1".to_owned(),
            0x1F02 if es => format!("OpenGL ES {major}.{minor} NVIDIA 35.4.1"),
            0x1F02 => format!("{major}.{minor}.0 NVIDIA 35.4.1"),
            0x1F03 if es => d.scenario.list("gl").join(" "),
            0x8B8C if major > 1 => "OpenGL ES GLSL ES 1.00".to_owned(),
            _ => violation!("glGetString({name:#x}) leaves a GL error in this context"),
        };
        Ok(d.text(&text))
    }

    #[needs(glGetStringi = "gl")]
    fn entry(d: &mut Driver, _name: u32, index: u32) -> *const c_char {
        let name = d.scenario.list("gl")[index as usize].clone();
        Ok(d.text(&name))
    }

    #[needs(glGetIntegerv = "gl")]
    fn entry(d: &mut Driver, name: u32, value: Out<EGLint>) -> () {
        const TEXTURE_BINDING_3D: u32 = 0x806A;
        const MAX_TEXTURE_SIZE: u32 = 0x0D33;
        if name == MAX_TEXTURE_SIZE {
            return d.gl().and_then(|_| value.set(16_384)).map(drop);
        }
        assert!(d.gl()?.api == EGL_OPENGL_API || name == TEXTURE_BINDING_3D);
        let count =
            d.scenario.value("count").parse().unwrap_or(d.scenario.list("gl").len() as EGLint);
        value.set(if name == 0x821D { count } else { 0 }).map(drop)
    }

    #[needs(glGetError = "gl", glGetGraphicsResetStatus = "gl")]
    fn entry(d: &mut Driver) -> u32 {
        d.gl().map(|_| 0)
    }

    #[needs(glFlush = "gl", glFinish = "gl")]
    fn entry(d: &mut Driver) -> () {
        d.gl()?;
        d.flush_fences();
        Ok(())
    }

    #[needs(glClearColor = "gl")]
    fn entry(d: &mut Driver, red: f32, green: f32, blue: f32, alpha: f32) -> () {
        d.gl()?.gl.color = [red, green, blue, alpha].map(|channel| (channel * 255.0).round() as u8);
        Ok(())
    }

    #[needs(glClear = "gl")]
    fn entry(d: &mut Driver, _mask: u32) -> () {
        let (color, current) = (d.gl()?.gl.color, d.current());
        d.live_surface(current.display, current.draw)?.color = color;
        Ok(())
    }

    #[needs(glReadPixels = "gl")]
    fn entry(
        d: &mut Driver,
        _x: i32,
        _y: i32,
        _width: i32,
        _height: i32,
        _format: u32,
        _kind: u32,
        to: Out<u8>,
    ) -> () {
        let current = d.current();
        to.fill(d.live_surface(current.display, current.read)?.color);
        Ok(())
    }

    #[needs(glGenTextures = "gl")]
    fn entry(d: &mut Driver, count: u32, names: Out<u32>) -> () {
        let made = &mut d.gl()?.gl.textures;
        *made += count;
        names.fill(*made - count + 1..=*made);
        Ok(())
    }

    #[needs(glActiveTexture = "gl")]
    fn entry(d: &mut Driver, unit: u32) -> () {
        d.gl()?.gl.unit = unit as usize - 0x84C0;
        Ok(())
    }

    #[needs(glBindTexture = "gl")]
    fn entry(d: &mut Driver, target: u32, name: u32) -> () {
        let gl = &mut d.gl()?.gl;
        if target == GL_TEXTURE_EXTERNAL {
            gl.external[gl.unit] = name;
        }
        Ok(())
    }

    #[needs(glGetTexLevelParameteriv = "gl")]
    fn entry(d: &mut Driver, _target: u32, _level: i32, _key: u32, depth: Out<EGLint>) -> () {
        d.gl().and_then(|_| depth.set(4)).map(drop)
    }

    #[needs(glTexImage2D = "gl", glTexParameteri = "gl")]
    fn entry(d: &mut Driver) -> () {
        d.gl().map(drop)
    }

    #[needs(glDeleteTextures = "gl")]
    fn entry(d: &mut Driver, count: EGLint, names: List<u32>) -> () {
        let context = d.current().context;
        names.take(count).into_iter().for_each(|name| d.disconnect_textures(context, Some(name)));
        Ok(())
    }

    #[needs(
        glEGLImageTargetTexture2DOES = "GL_OES_EGL_image|GL_OES_EGL_image_external",
        glEGLImageTargetRenderbufferStorageOES = "GL_OES_EGL_image"
    )]
    fn entry(d: &mut Driver, target: u32, image: Handle) -> () {
        d.gl()?;
        assert!(d.offers(if target == GL_TEXTURE_EXTERNAL {
            "GL_OES_EGL_image_external"
        } else {
            "GL_OES_EGL_image"
        }));
        d.note("target", target);
        d.image(d.current().display, image).map(drop)
    }
);
