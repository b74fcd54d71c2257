//! Pbuffers whose pixels belong to another API, such as a Direct3D texture.

use std::{ffi::c_void, ptr::NonNull};

use egl_sys::*;

use super::{Surface, SurfaceBuilder};
use crate::{Result, SurfaceTypes};

/// A buffer of another graphics API, which [`SurfaceBuilder::pbuffer_from_client_buffer`] turns
/// into an off-screen surface.
///
/// Most variants need ANGLE, which implements EGL and OpenGL ES on top of APIs such as Direct3D and
/// Metal. Some variants need further attributes. Set those with [`SurfaceBuilder::attribute`],
/// using the constants in [`sys`](crate::sys).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClientBuffer {
    /// An `ID3D11Texture2D` or `IDirect3DTexture9`, on ANGLE. The texture must belong to the
    /// display's own Direct3D device.
    D3dTexture(NonNull<c_void>),
    /// The share handle of a Direct3D texture, on ANGLE. Set the attributes `EGL_WIDTH` and
    /// `EGL_HEIGHT` to the size of the texture.
    D3dShareHandle(NonNull<c_void>),
    /// An `IOSurfaceRef`, on ANGLE for macOS and iOS. Set all of these attributes:
    ///
    /// - `EGL_WIDTH`, `EGL_HEIGHT` and `EGL_IOSURFACE_PLANE_ANGLE`;
    /// - `EGL_TEXTURE_INTERNAL_FORMAT_ANGLE` and `EGL_TEXTURE_TYPE_ANGLE`, to GL constants;
    /// - `EGL_TEXTURE_FORMAT`, to `EGL_TEXTURE_RGBA`;
    /// - `EGL_TEXTURE_TARGET`, to the config's `EGL_BIND_TO_TEXTURE_TARGET_ANGLE`.
    IoSurface(NonNull<c_void>),
    /// Any other kind of client buffer, such as an OpenVG image.
    Other {
        /// The `buftype` argument of `eglCreatePbufferFromClientBuffer`, such as
        /// `EGL_OPENVG_IMAGE`.
        kind: EGLint,
        /// The handle of the buffer.
        buffer: EGLClientBuffer,
    },
}

impl SurfaceBuilder {
    /// Creates a pbuffer (an off-screen surface) that draws to a buffer of another graphics API.
    ///
    /// ```
    /// # use {egl_loader::*, std::{ffi::c_void, ptr::NonNull}};
    /// # fn example(config: &Config, texture: NonNull<c_void>) -> Result<Surface> {
    /// // SAFETY: the texture belongs to the display's device, and outlives the surface.
    /// unsafe { config.surface().pbuffer_from_client_buffer(ClientBuffer::D3dTexture(texture)) }
    /// # }
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks the extension for this
    ///   kind of buffer.
    /// - The [errors of creating any surface](Self#errors-when-creating-a-surface).
    ///
    /// # Safety
    ///
    /// - `buffer` must be a valid object of the kind that its variant describes.
    /// - The buffer must outlive every clone of the surface, and every [`Current`](crate::Current)
    ///   guard made with the surface. That includes a guard that
    ///   [`leave_bound`](crate::Current::leave_bound) has handed to its thread.
    ///   [`keep_alive`](Self::keep_alive) can hold the buffer's owner for that long.
    #[doc(alias = "eglCreatePbufferFromClientBuffer")]
    #[inline]
    pub unsafe fn pbuffer_from_client_buffer(self, buffer: ClientBuffer) -> Result<Surface> {
        let (extension, kind, buffer) = match buffer {
            ClientBuffer::D3dTexture(it) => {
                (Some("EGL_ANGLE_d3d_texture_client_buffer"), EGL_D3D_TEXTURE_ANGLE, it.as_ptr())
            }
            ClientBuffer::D3dShareHandle(it) => {
                let extension = "EGL_ANGLE_d3d_share_handle_client_buffer";
                (Some(extension), EGL_D3D_TEXTURE_2D_SHARE_HANDLE_ANGLE, it.as_ptr())
            }
            ClientBuffer::IoSurface(it) => {
                (Some("EGL_ANGLE_iosurface_client_buffer"), EGL_IOSURFACE_ANGLE, it.as_ptr())
            }
            ClientBuffer::Other { kind, buffer } => (None, kind, buffer),
        };
        if let Some(extension) = extension {
            self.config
                .display()
                .scope()
                .require_listed(extension, "this kind of client buffer")?;
        }
        self.make(SurfaceTypes::PBUFFER, &|builder| {
            let list = builder.list(SurfaceTypes::PBUFFER)?.narrow()?;
            let (display, config) = (builder.config.display(), builder.config.as_raw());
            let (raw, kind, list) = (display.as_raw(), kind as EGLenum, list.as_ptr());
            // SAFETY: the caller guarantees that `buffer` is a valid buffer of type `kind` and
            // outlives the surface. The config belongs to the display, and the list is terminated.
            unsafe {
                call!(display, eglCreatePbufferFromClientBuffer(raw, kind, buffer, config, list))
            }
        })
    }
}
