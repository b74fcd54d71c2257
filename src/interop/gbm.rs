//! Devices and surfaces of the gbm crate.

use std::{
    cell::Cell,
    ffi::c_void,
    fmt, io,
    marker::PhantomData,
    mem::ManuallyDrop,
    ops::Deref,
    os::fd::AsFd,
    ptr::NonNull,
    sync::{
        Arc,
        atomic::{AtomicU32, AtomicUsize, Ordering::Relaxed},
    },
};

use gbm::{AsRaw, BufferObject, BufferObjectFlags};

use crate::{
    ConfigAttribute, Display, DisplayBuilder, Error, ErrorKind, Fourcc, Modifier, NativeDisplay,
    NativeWindow, Quirk, Result, Surface, SurfaceBuilder,
    base::limits::surface_size,
    state::{Check, this_thread},
    surface::Backing,
};

/// A [`Display`] on a GBM device, from [`DisplayBuilder::gbm`]. Clones share it.
///
/// ```
/// # use egl_loader::*;
/// # fn example(egl: &Egl, device: gbm::Device<std::fs::File>) -> Result<()> {
/// let display = egl.display().gbm(device)?;
/// let config = display.config().drm_format(Fourcc::XRGB8888).choose()?;
/// # Ok(()) }
/// ```
pub struct GbmDisplay<T: AsFd> {
    display: Display,
    device: Arc<gbm::Device<T>>,
}

/// A window [`Surface`] on GBM, from [`SurfaceBuilder::gbm`]. Clones share it.
///
/// ```
/// # use egl_loader::*;
/// # fn example(display: &GbmDisplay<std::fs::File>, config: &Config) -> Result<()> {
/// let surface = config.surface().gbm(display, 1920, 1080, gbm::BufferObjectFlags::SCANOUT)?;
/// display.context().config(config).build()?.make_current_with(&surface)?.swap_buffers()?;
/// let for_kms = surface.lock_front_buffer()?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct GbmSurface {
    surface: Surface,
    native: Arc<Buffers>,
}

/// The buffer of a finished frame, which GL will not draw to until this is dropped.
///
/// ```
/// # use egl_loader::*;
/// # fn example(current: &Current, surface: &GbmSurface) -> Result<()> {
/// current.swap_buffers()?;
/// let buffer = surface.lock_front_buffer()?;
/// println!("show buffer {}, whose stride is {}", buffer.id(), buffer.stride());
/// # Ok(()) }
/// ```
///
/// It keeps its surface alive, since the driver frees the buffers with it. GBM is not thread-safe,
/// so it also keeps the surface to this thread:
///
/// ```compile_fail,E0277
/// fn elsewhere(buffer: egl_loader::FrontBuffer) {
///     std::thread::spawn(move || drop(buffer));
/// }
/// ```
pub struct FrontBuffer {
    // Released before the claim is given back.
    buffer: ManuallyDrop<BufferObject<u64>>,
    id: u64,
    lock: SurfaceLock,
}

impl Drop for FrontBuffer {
    fn drop(&mut self) {
        // Otherwise it has been freed with its display, or is a parent process's.
        if self.lock.0.display().check_alive(Check::Sentinel).is_ok() {
            // SAFETY: it is not used again.
            unsafe { ManuallyDrop::drop(&mut self.buffer) };
        }
    }
}

struct SurfaceLock(Surface, PhantomData<*const ()>);

impl Drop for SurfaceLock {
    fn drop(&mut self) {
        self.0.thread_lock().unlock();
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

impl<T: AsFd> Clone for GbmDisplay<T> {
    fn clone(&self) -> Self {
        Self { display: self.display.clone(), device: self.device.clone() }
    }
}

impl<T: AsFd> GbmDisplay<T> {
    /// The GBM device.
    pub fn gbm_device(&self) -> &Arc<gbm::Device<T>> {
        &self.device
    }
}

impl SurfaceBuilder {
    /// Makes a GBM surface in the config's format, and an EGL surface on it.
    ///
    /// The GBM surface is made here because GBM cannot tell which device one came from, and the
    /// driver would crash on another's.
    ///
    /// NVIDIA's driver 545 refuses every usage flag. If `usage` has only `RENDERING` and `SCANOUT`,
    /// this tries again without them. Any other flag that is refused is named in the error.
    pub fn gbm<T: AsFd>(
        self,
        display: &GbmDisplay<T>,
        width: u32,
        height: u32,
        usage: BufferObjectFlags,
    ) -> Result<GbmSurface> {
        self.on_gbm(display, (width, height), usage, &|format, usage| {
            display.device.create_surface(width, height, format, usage)
        })
    }

    /// As [`gbm`](Self::gbm), with a layout that is one of `modifiers`. A program that calls this
    /// needs the libgbm of Mesa 21.3 or later to link.
    pub fn gbm_with_modifiers<T: AsFd>(
        self,
        display: &GbmDisplay<T>,
        width: u32,
        height: u32,
        usage: BufferObjectFlags,
        modifiers: &[Modifier],
    ) -> Result<GbmSurface> {
        if modifiers.is_empty() {
            return Err(error!(
                InvalidArgument,
                "no modifiers were given; use SurfaceBuilder::gbm"
            ));
        }
        let (device, list) = (&display.device, modifiers.iter().map(|modifier| modifier.0.into()));
        let refused = Cell::new(false);
        let made = self.on_gbm(display, (width, height), usage, &|format, usage| {
            let made =
                device.create_surface_with_modifiers2(width, height, format, list.clone(), usage);
            // Mesa looks at them only when it needs a buffer, and then says that it has no memory.
            let buffer = || {
                device.create_buffer_object_with_modifiers2::<()>(
                    width,
                    height,
                    format,
                    list.clone(),
                    usage,
                )
            };
            let fails_later = || {
                display.has_quirk(Quirk::CHECKS_MODIFIERS_LATE)
                    && buffer().is_err()
                    && !matches!(display.is_software(), Ok(true))
            };
            let works_without =
                || device.create_buffer_object::<()>(width, height, format, usage).is_ok();
            let refuses_flags = !usage.is_empty() && made.as_ref().is_err_and(is_enosys);
            refused.set(!refuses_flags && (made.is_err() || fails_later()) && works_without());
            if refused.get() { Err(io::ErrorKind::InvalidInput.into()) } else { made }
        });
        made.map_err(|error| match refused.get() {
            true => error!(
                Unsupported,
                "the device takes none of the modifiers {modifiers:x?} for this format and usage; take \
                 them from Display::dma_buf_modifiers, or use SurfaceBuilder::gbm"
            ),
            false => error,
        })
    }

    /// `create` makes a surface on the device of `display`.
    fn on_gbm(
        self,
        display: &Display,
        (width, height): (u32, u32),
        usage: BufferObjectFlags,
        create: &dyn Fn(gbm::Format, BufferObjectFlags) -> io::Result<gbm::Surface<u64>>,
    ) -> Result<GbmSurface> {
        display.ensure_same(self.config.display(), "config")?;
        let visual = Fourcc(self.config.attribute(ConfigAttribute::NativeVisualId)? as u32);
        let format = gbm::Format::try_from(visual.0).map_err(|_| {
            error!(
                InvalidArgument,
                "the config has no GBM format; choose one with ConfigBuilder::drm_format"
            )
        })?;
        if matches!(surface_size(width, height)?, (0, _) | (_, 0)) {
            return Err(error!(InvalidArgument, "a GBM surface cannot be {width} by {height}"));
        }
        // Mesa would make dumb buffers, and crash on drawing to them.
        if usage.contains(BufferObjectFlags::WRITE) {
            return Err(error!(
                InvalidArgument,
                "GL cannot draw to a GBM surface with the WRITE flag"
            ));
        }
        // NVIDIA's driver 545 refuses all flags. Its surfaces can always be drawn to and shown.
        let special = usage - (BufferObjectFlags::RENDERING | BufferObjectFlags::SCANOUT);
        let created = create(format, usage).or_else(|cause| {
            let may_omit_flags = is_enosys(&cause) && !usage.is_empty() && special.is_empty();
            if may_omit_flags { create(format, special) } else { Err(cause) }
        });
        let created = created.map_err(|cause| {
            let error = if is_enosys(&cause) && !special.is_empty() {
                error!(
                    Unsupported,
                    "gbm_surface_create refuses {special:?} on this driver; leave that out"
                )
            } else {
                error!(
                    CallFailed,
                    "gbm_surface_create failed for {width} by {height} in {visual}: {cause}"
                )
            };
            error.caused_by(cause)
        })?;
        let native = Arc::new(Buffers { surface: created, locked_at: AtomicU32::new(0) });
        let pointer = NonNull::new(native.surface.as_raw().cast_mut().cast::<c_void>());
        let pointer = pointer.ok_or_else(|| error!(DriverFault, "gbm_surface_create gave NULL"))?;
        let mut builder = self;
        builder.backing = Some(Box::new(native.clone()));
        // SAFETY: it is a new surface of the display's own device, and is kept.
        let surface = unsafe { builder.native_window(NativeWindow::Gbm(pointer)) }?;
        Ok(GbmSurface { surface, native })
    }
}

fn is_enosys(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
}

struct Buffers {
    surface: gbm::Surface<u64>,
    /// The number of swaps at the last lock.
    locked_at: AtomicU32,
}

const ALL_HELD: &str = "every buffer of the surface is held; drop a FrontBuffer first";

impl Buffers {
    /// Returns whether a frame has been swapped since the last lock, and counts that frame as locked.
    fn take_new_frame(&self, surface: &Surface) -> bool {
        self.locked_at.swap(surface.swaps(), Relaxed) != surface.swaps()
    }
}

impl Backing for Arc<Buffers> {
    fn before_swap(&self, surface: &Surface) -> Result<()> {
        // Mesa drops a frame that nobody has locked. NVIDIA queues it, and hangs when the queue is full.
        if self.take_new_frame(surface) {
            // SAFETY: this is the first lock after a swap, and this thread has the surface current.
            drop(unsafe { self.surface.lock_front_buffer() });
        }
        let would_hang = surface.display().has_quirk(Quirk::SWAP_HANGS_WITHOUT_FREE_BUFFER)
            && !self.surface.has_free_buffers();
        if would_hang { Err(error!(WrongState, "{ALL_HELD}")) } else { Ok(()) }
    }

    fn explain(&self, error: Error) -> Error {
        // Only a swap is explained, so this thread has the surface.
        if error.call().is_none()
            || error.kind() == ErrorKind::DisplayLost
            || self.surface.has_free_buffers()
        {
            return error;
        }
        error.explained(ErrorKind::WrongState, format_args!("{ALL_HELD}"))
    }
}

impl GbmSurface {
    /// Locks and returns the buffer of the frame that was last swapped.
    ///
    /// Each swap allows one call. A frame that is not locked before the next swap is dropped. Some
    /// drivers have only two buffers, so hold at most one [`FrontBuffer`] while you draw.
    ///
    /// On NVIDIA's driver this waits until the GPU has finished the frame.
    #[doc(alias = "gbm_surface_lock_front_buffer")]
    pub fn lock_front_buffer(&self) -> Result<FrontBuffer> {
        static BUFFERS: AtomicUsize = AtomicUsize::new(0);
        self.surface.display().check_alive(Check::Sentinel)?;
        self.surface.thread_lock().lock(this_thread(), "surface")?;
        let lock = SurfaceLock(self.surface.clone(), PhantomData);
        if !self.native.take_new_frame(&self.surface) {
            return Err(error!(
                WrongState,
                "there is no new front buffer; call swap_buffers first"
            ));
        }
        // SAFETY: it follows a swap, once, and no other thread is using the surface.
        let locked = unsafe { self.native.surface.lock_front_buffer() };
        let mut buffer =
            locked.map_err(|_| error!(CallFailed, "gbm_surface_lock_front_buffer failed"))?;
        if buffer.userdata().is_none() {
            buffer.set_userdata(BUFFERS.fetch_add(1, Relaxed) as u64);
        }
        let id = buffer.userdata().copied().unwrap_or_default();
        Ok(FrontBuffer { buffer: ManuallyDrop::new(buffer), id, lock })
    }

    /// Whether a buffer is free for the next frame. If none is, drop a [`FrontBuffer`] first.
    ///
    /// The answer of Vivante's driver is not reliable.
    pub fn has_free_buffers(&self) -> Result<bool> {
        self.surface.display().check_alive(Check::Sentinel)?;
        let _locked = self.surface.thread_lock().guard(this_thread(), "surface")?;
        Ok(self.native.surface.has_free_buffers())
    }
}

impl FrontBuffer {
    /// A number that no other buffer has, and that this one has again in later frames. Keep a DRM
    /// framebuffer under it; GBM's own user data would be dropped inside the driver.
    pub fn id(&self) -> u64 {
        self.id
    }
}

macro_rules! impl_deref_and_debug {
    ($($kind:ident$(<$parameter:ident>)?.$field:ident: $target:ty;)+) => {$(
        impl$(<$parameter: AsFd>)? Deref for $kind$(<$parameter>)? {
            type Target = $target;

            fn deref(&self) -> &Self::Target {
                &self.$field
            }
        }

        impl$(<$parameter: AsFd>)? fmt::Debug for $kind$(<$parameter>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($kind)).field(&**self).finish()
            }
        }
    )+};
}

impl_deref_and_debug! {
    GbmDisplay<T>.display: Display;
    GbmSurface.surface: Surface;
    FrontBuffer.buffer: BufferObject<u64>;
}
