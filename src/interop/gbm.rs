//! Devices and surfaces of the gbm crate.

use std::{
    ffi::c_void, fmt, marker::PhantomData, ops::Deref, os::fd::AsFd, ptr::NonNull, sync::Arc,
};

use gbm::{AsRaw, BufferObject, BufferObjectFlags};

use crate::{
    ConfigAttribute, Display, DisplayBuilder, Fourcc, Modifier, NativeDisplay, NativeWindow,
    Result, Surface, SurfaceBuilder,
};

/// A [`Display`] on a GBM device, from [`DisplayBuilder::gbm`].
pub struct GbmDisplay<T: AsFd> {
    display: Display,
    device: Arc<gbm::Device<T>>,
}

/// A window [`Surface`] on GBM, from [`SurfaceBuilder::gbm`]. `U` is its buffers' user data.
pub struct GbmSurface<U: 'static = ()> {
    surface: Surface,
    native: Arc<gbm::Surface<U>>,
}

/// The buffer of a finished frame, which GL will not draw to until this is dropped.
///
/// It keeps its surface alive, since the driver frees the buffers with it. GBM is not thread-safe,
/// so it also keeps the surface to this thread:
///
/// ```compile_fail,E0277
/// fn elsewhere(buffer: egl_loader::FrontBuffer) {
///     std::thread::spawn(move || drop(buffer));
/// }
/// ```
pub struct FrontBuffer<U: 'static = ()> {
    // Released before the claim is given back.
    buffer: BufferObject<U>,
    _claim: Claimed,
}

struct Claimed(Surface, PhantomData<*const ()>);

impl Drop for Claimed {
    fn drop(&mut self) {
        self.0.claim().give_back();
    }
}

impl DisplayBuilder {
    /// Opens the display of a GBM device, and keeps the device until EGL has let go of it.
    pub fn gbm<T>(self, device: impl Into<Arc<gbm::Device<T>>>) -> Result<GbmDisplay<T>>
    where
        T: AsFd + Send + Sync + 'static,
    {
        let device = device.into();
        let native = NativeDisplay::Gbm(device.as_raw().cast_mut().cast());
        // SAFETY: it is a gbm_device, and is kept.
        let display = unsafe { self.keep_alive(device.clone()).native(native) }?;
        Ok(GbmDisplay { display, device })
    }
}

impl<T: AsFd> GbmDisplay<T> {
    /// The GBM device.
    pub fn gbm_device(&self) -> &Arc<gbm::Device<T>> {
        &self.device
    }
}

impl SurfaceBuilder {
    /// Makes a GBM surface in the config's format, and an EGL surface on it. With no `modifiers`,
    /// the driver picks the layout.
    ///
    /// The GBM surface is made here because GBM cannot tell which device one came from, and the
    /// driver would crash on another's.
    pub fn gbm<T: AsFd, U: Send + Sync + 'static>(
        self,
        display: &GbmDisplay<T>,
        width: u32,
        height: u32,
        usage: BufferObjectFlags,
        modifiers: &[Modifier],
    ) -> Result<GbmSurface<U>> {
        display.same_as(self.config.display(), "config")?;
        let visual = Fourcc(self.config.attribute(ConfigAttribute::NativeVisualId)? as u32);
        let format = gbm::Format::try_from(visual.0).map_err(|_| {
            error!(
                InvalidArgument,
                "the config has no GBM format; choose one with ConfigBuilder::drm_format"
            )
        })?;
        if crate::attributes::signed("width", width)? == 0
            || crate::attributes::signed("height", height)? == 0
        {
            return Err(error!(InvalidArgument, "a GBM surface cannot be {width} by {height}"));
        }
        let made = if modifiers.is_empty() {
            display.device.create_surface(width, height, format, usage)
        } else {
            let modifiers = modifiers.iter().map(|modifier| modifier.0.into());
            display.device.create_surface_with_modifiers2(width, height, format, modifiers, usage)
        };
        let native = Arc::new(made.map_err(|cause| {
            error!(
                CallFailed,
                "gbm_surface_create failed for {width} by {height} in {visual}: {cause}"
            )
        })?);
        let pointer = NonNull::new(native.as_raw().cast_mut().cast::<c_void>());
        let pointer = pointer.ok_or_else(|| error!(DriverFault, "gbm_surface_create gave NULL"))?;
        // SAFETY: it is a new surface of the display's own device, and is kept.
        let surface =
            unsafe { self.keep_alive(native.clone()).native_window(NativeWindow::Gbm(pointer)) }?;
        Ok(GbmSurface { surface, native })
    }
}

impl<U> GbmSurface<U> {
    /// The buffer of the frame that was last swapped. Each swap allows one call.
    #[doc(alias = "gbm_surface_lock_front_buffer")]
    pub fn lock_front_buffer(&self) -> Result<FrontBuffer<U>> {
        self.surface.claim().take("surface")?;
        let claim = Claimed(self.surface.clone(), PhantomData);
        if !self.surface.take_frame() {
            return Err(error!(
                WrongState,
                "there is no new front buffer; call swap_buffers first"
            ));
        }
        // SAFETY: it follows a swap, once, and no other thread is using the surface.
        let buffer = unsafe { self.native.lock_front_buffer() }
            .map_err(|_| error!(CallFailed, "gbm_surface_lock_front_buffer failed"))?;
        Ok(FrontBuffer { buffer, _claim: claim })
    }

    /// Whether a buffer is free for the next frame. If none is, drop a [`FrontBuffer`] first.
    pub fn has_free_buffers(&self) -> Result<bool> {
        let _claim = self.surface.claim().for_now("surface")?;
        Ok(self.native.has_free_buffers())
    }
}

impl<U> FrontBuffer<U> {
    /// Attaches `data`, such as a DRM framebuffer, which comes back with this buffer in later
    /// frames. Gives the data that it had.
    pub fn set_userdata(&mut self, data: U) -> Option<U> {
        self.buffer.set_userdata(data)
    }
}

macro_rules! stands_for {
    ($($kind:ident<$parameter:ident: $bound:tt>.$field:ident: $target:ty;)+) => {$(
        impl<$parameter: $bound> Deref for $kind<$parameter> {
            type Target = $target;

            fn deref(&self) -> &Self::Target {
                &self.$field
            }
        }

        impl<$parameter: $bound> fmt::Debug for $kind<$parameter> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($kind)).field(&self.$field).finish()
            }
        }
    )+};
}

stands_for! {
    GbmDisplay<T: AsFd>.display: Display;
    GbmSurface<U: 'static>.surface: Surface;
    FrontBuffer<U: 'static>.buffer: BufferObject<U>;
}
