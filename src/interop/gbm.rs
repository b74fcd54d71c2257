//! Displays and surfaces for the gbm crate.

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

/// A [`Display`] on a GBM device, returned by [`DisplayBuilder::gbm`].
///
/// GBM (Generic Buffer Management) allocates GPU buffers on Linux. It lets a program show frames
/// through the kernel's mode setting API (KMS), without a window system.
///
/// This type dereferences to [`Display`]. Clones refer to the same display.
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

/// A window [`Surface`] that draws to GBM buffers, returned by [`SurfaceBuilder::gbm`].
///
/// Swapping does not show the frame. After each swap, get the frame's buffer with
/// [`lock_front_buffer`](Self::lock_front_buffer), and show it through the kernel's mode setting
/// API (KMS).
///
/// This type dereferences to [`Surface`]. Clones refer to the same surface.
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

/// The locked GBM buffer of a finished frame, returned by [`GbmSurface::lock_front_buffer`].
///
/// GL does not draw to the buffer again until this value is dropped. It dereferences to the gbm
/// crate's [`BufferObject`].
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
/// A `FrontBuffer` keeps its surface alive, because the driver frees the buffers together with the
/// surface. GBM is not thread-safe, so no other thread can use the surface while a `FrontBuffer`
/// exists, and a `FrontBuffer` cannot be sent to another thread:
///
/// ```compile_fail,E0277
/// fn elsewhere(buffer: egl_loader::FrontBuffer) {
///     std::thread::spawn(move || drop(buffer));
/// }
/// ```
pub struct FrontBuffer {
    // `drop` releases the buffer before `lock` unlocks the surface.
    buffer: ManuallyDrop<BufferObject<u64>>,
    id: u64,
    lock: SurfaceLock,
}

impl Drop for FrontBuffer {
    fn drop(&mut self) {
        // If the display has been terminated, the buffer has already been freed. After a fork, it
        // belongs to the parent process.
        if self.lock.0.display().check_alive(Check::Sentinel).is_ok() {
            // SAFETY: this is the only place that drops `buffer`, and it is not used after `drop`.
            unsafe { ManuallyDrop::drop(&mut self.buffer) };
        }
    }
}

/// Holds the thread lock of a surface, and releases it when dropped.
struct SurfaceLock(Surface, PhantomData<*const ()>);

impl Drop for SurfaceLock {
    fn drop(&mut self) {
        self.0.thread_lock().unlock();
    }
}

impl DisplayBuilder {
    /// Opens the EGL display of a GBM device.
    ///
    /// GBM allocates GPU buffers on Linux, for drawing without a window system. `device` is kept
    /// alive for as long as EGL uses it.
    ///
    /// # Errors
    ///
    /// Returns the errors of [`native`](Self::native). In particular:
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver does not support the GBM
    ///   platform, or an option of this builder.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver cannot initialise a display on
    ///   the device.
    pub fn gbm<T>(self, device: impl Into<Arc<gbm::Device<T>>>) -> Result<GbmDisplay<T>>
    where
        T: AsFd + Send + Sync + 'static,
    {
        let device = device.into();
        let native = NativeDisplay::Gbm(device.as_raw().cast_mut().cast());
        // SAFETY: the pointer is a `gbm_device`, which `keep_alive` keeps valid for as long as the
        // display needs it.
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
    /// Returns the GBM device that the display was opened on.
    pub fn gbm_device(&self) -> &Arc<gbm::Device<T>> {
        &self.device
    }
}

impl SurfaceBuilder {
    /// Creates a GBM surface, and an EGL window surface that draws to it.
    ///
    /// The size is in pixels. The pixel format is that of the config, so choose the config with
    /// [`drm_format`](crate::ConfigBuilder::drm_format).
    ///
    /// This method creates the GBM surface itself, because GBM cannot tell which device an existing
    /// surface belongs to. The driver would crash on a surface of another device.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the config belongs to another
    ///   display.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the config has no GBM format,
    ///   the size is zero or too large, or `usage` contains `WRITE`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver does not support a usage
    ///   flag, or an option of this builder.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if GBM or EGL cannot create the surface.
    ///
    /// # On NVIDIA's driver
    ///
    /// Version 545 rejects every usage flag. If `usage` contains only `RENDERING` and `SCANOUT`,
    /// this method tries again without them. If it contains other flags, the error names them.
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

    /// Creates a GBM surface whose buffers use one of `modifiers`, and an EGL window surface that
    /// draws to it.
    ///
    /// A modifier describes how a buffer is tiled or compressed. See [`gbm`](Self::gbm) for the
    /// other arguments.
    ///
    /// A program that calls this method needs the libgbm of Mesa 21.3 or later in order to link.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `modifiers` is empty.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the device supports none of the
    ///   modifiers for this format and usage. [`Display::dma_buf_modifiers`] lists candidates.
    /// - Any error of [`gbm`](Self::gbm).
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
            // Mesa checks the modifiers only when it first needs a buffer, and then reports that it
            // is out of memory. Allocate a trial buffer to find out now.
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

    /// Creates a GBM surface with `create`, and an EGL surface on it. `create` must use the device
    /// of `display`.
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
        // With this flag Mesa allocates "dumb" buffers, which are meant for the CPU, and crashes
        // when GL draws to them.
        if usage.contains(BufferObjectFlags::WRITE) {
            return Err(error!(
                InvalidArgument,
                "GL cannot draw to a GBM surface with the WRITE flag"
            ));
        }
        // NVIDIA's driver 545 rejects all flags. Its surfaces always support rendering and scanout,
        // so those two flags can be left out.
        let special = usage - (BufferObjectFlags::RENDERING | BufferObjectFlags::SCANOUT);
        let created = create(format, usage).or_else(|cause| {
            let may_omit_flags = is_enosys(&cause) && !usage.is_empty() && special.is_empty();
            if may_omit_flags { create(format, special) } else { Err(cause) }
        });
        let created = created.map_err(|cause| {
            let error = if is_enosys(&cause) && !special.is_empty() {
                error!(
                    Unsupported,
                    "gbm_surface_create refuses {special:?} on this driver; remove it from the usage"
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
        // SAFETY: `pointer` is a new `gbm_surface` on the display's own device, and `backing` keeps
        // it alive for as long as the EGL surface.
        let surface = unsafe { builder.native_window(NativeWindow::Gbm(pointer)) }?;
        Ok(GbmSurface { surface, native })
    }
}

fn is_enosys(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
}

struct Buffers {
    surface: gbm::Surface<u64>,
    /// The surface's swap count when the front buffer was last locked.
    locked_at: AtomicU32,
}

const ALL_HELD: &str = "every buffer of the surface is held; drop a FrontBuffer first";

impl Buffers {
    /// Locks the frame that has been swapped since the last lock, if there is one. After a failure
    /// the frame still counts as new, because NVIDIA's driver leaves it in its queue.
    ///
    /// # Safety
    ///
    /// This thread must hold the thread lock of `surface`.
    unsafe fn lock_new_frame(&self, surface: &Surface) -> Result<Option<BufferObject<u64>>> {
        if self.locked_at.load(Relaxed) == surface.swaps() {
            return Ok(None);
        }
        // SAFETY: GBM allows one lock after each swap, and this frame has not been locked. The caller
        // guarantees that no other thread uses the surface.
        let locked = unsafe { self.surface.lock_front_buffer() };
        let buffer =
            locked.map_err(|_| error!(CallFailed, "gbm_surface_lock_front_buffer failed"))?;
        self.locked_at.store(surface.swaps(), Relaxed);
        Ok(Some(buffer))
    }
}

impl Backing for Arc<Buffers> {
    fn before_swap(&self, surface: &Surface) -> Result<()> {
        // Discard a frame that the program has not locked. Mesa does that itself, but NVIDIA queues
        // the frame, and hangs when the queue is full.
        // SAFETY: the guard that swaps holds the surface's thread lock.
        let discarded = unsafe { self.lock_new_frame(surface) }.map(drop);
        if !surface.display().has_quirk(Quirk::SWAP_HANGS_WITHOUT_FREE_BUFFER) {
            return Ok(());
        }
        discarded?;
        if self.surface.has_free_buffers() { Ok(()) } else { Err(error!(WrongState, "{ALL_HELD}")) }
    }

    fn explain(&self, error: Error) -> Error {
        // This is only called for a failed swap, so the surface is current on this thread and GBM
        // may be called.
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
    /// Locks and returns the buffer of the frame that was swapped last.
    ///
    /// You can call this once after each swap. A frame that is not locked before the next swap is
    /// discarded. Some drivers have only two buffers, so hold at most one [`FrontBuffer`] while you
    /// draw.
    ///
    /// On NVIDIA's driver, this waits until the GPU has finished the frame.
    ///
    /// # Errors
    ///
    /// - [`WrongState`](crate::ErrorKind::WrongState) if there has been no swap yet, or none since
    ///   the last call.
    /// - [`InUse`](crate::ErrorKind::InUse) if another thread is using the surface.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if GBM cannot lock the buffer.
    #[doc(alias = "gbm_surface_lock_front_buffer")]
    pub fn lock_front_buffer(&self) -> Result<FrontBuffer> {
        static BUFFERS: AtomicUsize = AtomicUsize::new(0);
        self.surface.display().check_alive(Check::Sentinel)?;
        self.surface.thread_lock().lock(this_thread(), "surface")?;
        let lock = SurfaceLock(self.surface.clone(), PhantomData);
        // SAFETY: this thread has just taken the surface's thread lock.
        let mut buffer =
            unsafe { self.native.lock_new_frame(&self.surface) }?.ok_or_else(|| {
                error!(WrongState, "there is no new front buffer; call swap_buffers first")
            })?;
        if buffer.userdata().is_none() {
            buffer.set_userdata(BUFFERS.fetch_add(1, Relaxed) as u64);
        }
        let id = buffer.userdata().copied().unwrap_or_default();
        Ok(FrontBuffer { buffer: ManuallyDrop::new(buffer), id, lock })
    }

    /// Returns whether the surface has a free buffer for the next frame.
    ///
    /// If it has none, drop a [`FrontBuffer`] before you draw.
    ///
    /// On Vivante's driver, the result is not reliable.
    ///
    /// # Errors
    ///
    /// [`InUse`](crate::ErrorKind::InUse) if another thread is using the surface.
    pub fn has_free_buffers(&self) -> Result<bool> {
        self.surface.display().check_alive(Check::Sentinel)?;
        let _locked = self.surface.thread_lock().guard(this_thread(), "surface")?;
        Ok(self.native.surface.has_free_buffers())
    }
}

impl FrontBuffer {
    /// Returns an ID that is unique to this buffer, and stays the same when the buffer is reused
    /// for later frames.
    ///
    /// Use it as the key for caching a DRM framebuffer for each buffer. Do not use GBM's user data
    /// for that, because the data would be dropped inside the driver.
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
