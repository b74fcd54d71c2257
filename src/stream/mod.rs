//! EGLStreams, which carry frames from one producer to one consumer, as on NVIDIA Jetson and DRIVE.
//!
//! The *producer* inserts frames into a stream. It can be an EGL surface, a camera or a video
//! decoder. The *consumer* acquires the frames. It can be a screen ([`Stream::connect_output`]), a
//! GL texture ([`Stream::connect_texture`]) or a set of EGL images ([`Stream::connect_images`]).
//!
//! Create a stream with [`Display::stream`]. Connect its consumer first, and then its producer:
//!
//! ```no_run
//! # use egl_loader::{*, output::LayerId};
//! # fn show(display: &Display, plane: u32) -> Result<()> {
//! let stream = display.stream().build()?;
//! stream.connect_output(&display.find_output_layer(LayerId::DrmPlane(plane))?)?;
//! let config = display.config().surface_types(SurfaceTypes::STREAM).choose()?;
//! let surface = config.surface().stream_producer(&stream, 1920, 1080)?;
//! let current = display.context().config(&config).build()?.make_current_with(&surface)?;
//! current.swap_buffers()?;
//! # Ok(()) }
//! ```
//!
//! # Disconnecting
//!
//! Once the producer or the consumer has gone, calls fail with [`ErrorKind::Disconnected`]. A
//! disconnected stream cannot be connected again.
//!
//! EGL has no function that disconnects a stream, and dropping a consumer object does not
//! disconnect it. A stream is disconnected when one of these happens:
//!
//! - Its producer surface is dropped.
//! - The texture of its consumer is deleted.
//! - Its output layer is connected to another stream.
//! - The process at either end exits.

mod attribute;
mod builder;
mod images;
mod metadata;
mod orientation;
mod output;
mod producer;
#[cfg(unix)]
mod remote;
mod texture;

use std::{
    fmt, ptr,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

pub use attribute::StreamTime;
pub use builder::StreamBuilder;
use egl_sys::*;
pub use images::{ImageConsumer, ImageEvent, ImageFrame};
pub use metadata::{MetadataBlock, MetadataLimits, MetadataOf};
pub use orientation::Orientation;
pub use output::OutputConsumer;
#[cfg(unix)]
pub use remote::{Endpoint, Reach, Socket};
pub use texture::{TextureConsumer, TextureFrame};

use crate::{
    Display, Error, ErrorKind, Result,
    base::handle::{Handle, Owners, Ownership},
    raw::{
        KhrStream, KhrStreamAttrib, NvStreamAttrib, NvStreamFlush, NvStreamReset, NvStreamSync,
        Table,
    },
    state::Check,
    sync::ReusableSync,
};

token_enum! {
    /// The state of a [`Stream`]: which of its ends are connected, and whether it has a frame.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(stream: &Stream) -> Result<()> {
    /// # use std::time::Duration;
    /// let has_producer = stream.wait_while(StreamState::Connecting, Duration::from_secs(5))?;
    /// # Ok(()) }
    /// ```
    pub enum StreamState {
        /// The stream is one end of a remote stream, and has not reached the other end yet.
        Initializing = EGL_STREAM_STATE_INITIALIZING_NV,
        /// The stream is waiting for its consumer to connect.
        Created = EGL_STREAM_STATE_CREATED_KHR,
        /// The consumer is connected, and the stream is waiting for its producer to connect.
        Connecting = EGL_STREAM_STATE_CONNECTING_KHR,
        /// The consumer and the producer are connected, and the stream has no frame.
        Empty = EGL_STREAM_STATE_EMPTY_KHR,
        /// The stream has a frame that the consumer has not acquired yet.
        NewFrameAvailable = EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR,
        /// The consumer has already acquired the newest frame.
        OldFrameAvailable = EGL_STREAM_STATE_OLD_FRAME_AVAILABLE_KHR,
        /// The producer or the consumer has gone. The stream never leaves this state.
        Disconnected = EGL_STREAM_STATE_DISCONNECTED_KHR,
    }
}

/// An EGLStream, which carries frames from one producer to one consumer.
///
/// Create one with [`Display::stream`]. Clones refer to the same stream. The consumer, the producer
/// surface and each acquired frame keep the stream alive too.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(display: &Display, current: &Current, config: &Config) -> Result<()> {
/// let stream = display.stream().build()?;
/// let consumer = stream.connect_texture(current)?;
/// let producer = config.surface().stream_producer(&stream, 640, 480)?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[doc(alias = "EGLStreamKHR", alias = "eglDestroyStreamKHR")]
pub struct Stream(Arc<Inner>);

struct Inner {
    display: Display,
    raw: Handle,
    ownership: Ownership,
    functions: Functions,
    owners: Owners,
}

#[derive(Clone, Copy)]
struct Functions {
    base: KhrStream,
    /// If the display has both the NV and the KHR functions, these are the NV ones, because
    /// NVIDIA's Wayland platform hooks those.
    wide: Option<WideFunctions>,
    is_nv: bool,
}

/// The functions that take pointer-sized `EGLAttrib` values. Their KHR and NV forms have the same
/// signatures.
#[derive(Clone, Copy)]
struct WideFunctions {
    create: PFNEGLCREATESTREAMATTRIBKHRPROC,
    set: PFNEGLSETSTREAMATTRIBKHRPROC,
    query: PFNEGLQUERYSTREAMATTRIBKHRPROC,
    acquire: PFNEGLSTREAMCONSUMERACQUIREATTRIBKHRPROC,
}

impl Functions {
    #[inline]
    fn of(display: &Display) -> Result<Self> {
        let scope = display.scope();
        let base = scope.table("a stream")?;
        let nv = scope.optional_table().map(|nv: NvStreamAttrib| WideFunctions {
            create: nv.eglCreateStreamAttribNV,
            set: nv.eglSetStreamAttribNV,
            query: nv.eglQueryStreamAttribNV,
            acquire: nv.eglStreamConsumerAcquireAttribNV,
        });
        let khr = || {
            scope.optional_table().map(|khr: KhrStreamAttrib| WideFunctions {
                create: khr.eglCreateStreamAttribKHR,
                set: khr.eglSetStreamAttribKHR,
                query: khr.eglQueryStreamAttribKHR,
                acquire: khr.eglStreamConsumerAcquireAttribKHR,
            })
        };
        Ok(Self { base, wide: nv.or_else(khr), is_nv: nv.is_some() })
    }

    /// Returns the name of the form in use of one of the [`WideFunctions`], for error messages.
    #[inline]
    fn name(&self, khr: &'static str, nv: &'static str) -> &'static str {
        if self.is_nv { nv } else { khr }
    }
}

const ACQUIRE_MODE: &str = "EGL_EXT_stream_acquire_mode";

impl Stream {
    #[inline]
    fn new(
        display: &Display,
        raw: EGLStreamKHR,
        ownership: Ownership,
        functions: Functions,
    ) -> Self {
        Self(Arc::new(Inner {
            display: display.clone(),
            raw: Handle(raw),
            ownership,
            functions,
            owners: Owners::default(),
        }))
    }

    /// Wraps an `EGLStreamKHR` that other code has created. This crate never destroys the stream.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if `raw` is null.
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks `EGL_KHR_stream`.
    ///
    /// # Safety
    ///
    /// `raw` must be null or a stream of `display`. The stream must not be destroyed while the
    /// result, or anything created from the result, exists.
    #[inline]
    pub unsafe fn from_raw(display: &Display, raw: EGLStreamKHR) -> Result<Self> {
        let raw = Handle::non_null(raw, "EGLStreamKHR")?.0;
        Ok(Self::new(display, raw, Ownership::Foreign, Functions::of(display)?))
    }

    with_owner!(display: Display, EGLStreamKHR, |stream, owner| stream.0.owners.add(owner));

    /// Returns the raw `EGLStreamKHR` handle, for example to connect CUDA, Argus or NvMedia.
    ///
    /// Keep the `Stream` alive until such a library has disconnected from it.
    #[inline]
    pub fn as_raw(&self) -> EGLStreamKHR {
        self.0.raw.0
    }

    /// Returns the display that the stream belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.0.display
    }

    /// Returns the current state of the stream. This also works on a disconnected stream.
    ///
    /// # Errors
    ///
    /// Only those that any call can return, such as [`DisplayLost`](ErrorKind::DisplayLost).
    #[doc(alias = "eglQueryStreamKHR")]
    #[inline]
    pub fn state(&self) -> Result<StreamState> {
        StreamState::from_token("eglQueryStreamKHR", self.integer(EGL_STREAM_STATE_KHR)?)
    }

    /// Blocks while the stream is in `state`, for at most `timeout`.
    ///
    /// Returns `true` if the state has changed, and `false` if the timeout has passed. The wait
    /// also continues while the stream is [`Initializing`](StreamState::Initializing).
    ///
    /// EGL has no function that waits for a state, so this queries the state every millisecond.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[inline]
    pub fn wait_while(&self, state: StreamState, timeout: Duration) -> Result<bool> {
        let start = Instant::now();
        loop {
            match self.state()? {
                StreamState::Disconnected => return Err(error!(Disconnected, "{DISCONNECTED}")),
                now if now != state && now != StreamState::Initializing => return Ok(true),
                _ if start.elapsed() >= timeout => return Ok(false),
                _ => thread::sleep(Duration::from_millis(1)),
            }
        }
    }

    /// Discards the frames that are waiting in the stream.
    ///
    /// Call this at the producer's end. The stream must have been built with
    /// [`resettable`](StreamBuilder::resettable).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks `EGL_NV_stream_reset`.
    /// - [`WrongState`](ErrorKind::WrongState) if the consumer or the producer has not connected
    ///   yet.
    /// - [`CallFailed`](ErrorKind::CallFailed) if the stream is not resettable, or if this is not
    ///   the producer's end.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglResetStreamNV")]
    #[inline]
    pub fn reset(&self) -> Result<()> {
        let (table, (on, display, raw)) =
            (self.table::<NvStreamReset>("resetting a stream")?, self.parts()?);
        // SAFETY: `raw` is a stream of `display`, and `self` keeps it alive.
        self.explained(unsafe { call!(on, table.eglResetStreamNV(display, raw)) }).map(drop)
    }

    /// Blocks until the other end of a remote stream can see everything that was done at this end.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks `EGL_NV_stream_flush`.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglStreamFlushNV")]
    #[inline]
    pub fn flush(&self) -> Result<()> {
        let (table, (on, display, raw)) =
            (self.table::<NvStreamFlush>("flushing a stream")?, self.parts()?);
        // SAFETY: `raw` is a stream of `display`, and `self` keeps it alive.
        self.explained(unsafe { call!(on, table.eglStreamFlushNV(display, raw)) }).map(drop)
    }

    /// Creates a sync object that is signalled when the stream gets a new frame.
    ///
    /// Call this at the consumer's end, after the consumer has connected. A stream can have only
    /// one such sync object at a time.
    ///
    /// The driver signals the sync object whenever the state becomes
    /// [`NewFrameAvailable`](StreamState::NewFrameAvailable), and your program resets it. A frame
    /// that is queued behind another does not signal it again. To avoid missing a frame, use this
    /// order:
    ///
    /// 1. Reset the sync object.
    /// 2. Check [`state`](Self::state).
    /// 3. Wait for the sync object only if there is no new frame.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks `EGL_NV_stream_sync` or
    ///   `EGL_KHR_reusable_sync`.
    /// - [`CallFailed`](ErrorKind::CallFailed) if no consumer is connected at this end, or if the
    ///   stream already has such a sync object.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglCreateStreamSyncNV")]
    #[inline]
    pub fn frame_available_sync(&self) -> Result<ReusableSync> {
        let (table, (on, display, raw)) =
            (self.table::<NvStreamSync>("a new-frame sync")?, self.parts()?);
        // SAFETY: `self` keeps the stream alive, and EGL allows a null attribute list.
        let create = |_| unsafe {
            call!(
                on,
                table.eglCreateStreamSyncNV(
                    display,
                    raw,
                    EGL_SYNC_NEW_FRAME_NV as EGLenum,
                    ptr::null()
                )
            )
        };
        // SAFETY: `create` returns a new reusable sync object of this display, as `new` requires.
        self.explained(unsafe {
            ReusableSync::new(self.display(), Some(Box::new(self.clone())), &create)
        })
    }

    /// Checks that the display is alive, and returns it with the raw display and stream handles.
    #[inline]
    fn parts(&self) -> Result<(&Display, EGLDisplay, EGLStreamKHR)> {
        Ok((self.display(), self.display().check_alive(Check::Sentinel)?, self.as_raw()))
    }

    fn table<T: Table>(&self, feature: &str) -> Result<T> {
        self.display().scope().table(feature)
    }

    /// Calls `eglQueryStreamKHR`, the only query that a disconnected stream still allows.
    #[inline]
    fn integer(&self, key: EGLint) -> Result<EGLint> {
        let (base, (on, display, raw), mut value) = (self.0.functions.base, self.parts()?, 0);
        // SAFETY: `self` keeps the stream alive, and the call writes one integer for any key.
        unsafe { call!(on, base.eglQueryStreamKHR(display, raw, key as EGLenum, &mut value)) }?;
        Ok(value)
    }

    fn explained<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| self.explain(error))
    }

    /// Adds the stream's state to a driver error. Drivers report a disconnected stream with several
    /// error codes, so only the state identifies it.
    #[cold]
    #[inline]
    fn explain(&self, error: Error) -> Error {
        if error.call().is_none() || error.kind() == ErrorKind::ContextLost {
            return error;
        }
        match self.state() {
            Ok(StreamState::Disconnected) => {
                error.explained(ErrorKind::Disconnected, format_args!("{DISCONNECTED}"))
            }
            Ok(state) if error.kind() == ErrorKind::WrongState => {
                error.and(format_args!("the state is {state:?}"))
            }
            _ => error,
        }
    }

    /// Returns an error unless the stream is in `state`, in which `party` (the consumer or the
    /// producer) may connect.
    #[inline]
    fn ensure_can_connect(&self, party: &str, state: StreamState) -> Result<()> {
        let cause = match self.state()? {
            now if now == state => return Ok(()),
            StreamState::Disconnected => return Err(error!(Disconnected, "{DISCONNECTED}")),
            StreamState::Initializing => {
                "it has not reached its other end; wait with Stream::wait_while"
            }
            StreamState::Created => {
                "the consumer has to connect first; if it is in another process, use Stream::wait_while"
            }
            _ => "it has one already",
        };
        Err(error!(WrongState, "cannot connect the stream's {party}: {cause}"))
    }

    /// Returns whether an acquire call got a frame. The driver reports "no frame" as
    /// `EGL_BAD_STATE_KHR`.
    #[inline]
    fn acquired(&self, outcome: Result<EGLBoolean>) -> Result<bool> {
        match self.explained(outcome) {
            Err(error) if error.kind() == ErrorKind::WrongState => Ok(false),
            outcome => outcome.map(|_| true),
        }
    }
}

const DISCONNECTED: &str = "the stream is disconnected: its producer or consumer has gone";

#[cold]
#[inline]
fn needs_wide_calls(feature: &str) -> Error {
    error!(
        Unsupported,
        "{feature} needs EGL_KHR_stream_attrib or EGL_NV_stream_attrib, which this display lacks"
    )
}

impl Drop for Inner {
    #[inline]
    fn drop(&mut self) {
        if self.ownership == Ownership::Ours {
            let destroy = self.functions.base.eglDestroyStreamKHR;
            // SAFETY: this crate created the stream on this display, and this was the last
            // reference to it.
            unsafe { self.display.destroy("eglDestroyStreamKHR", destroy, self.raw) };
        }
        self.display.drop_unless_forked(std::mem::take(&mut self.owners));
    }
}

equal_by_handle!(Stream);

impl fmt::Debug for Stream {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Stream").field(&self.0.raw).finish()
    }
}
