//! EGLStreams: frames from one producer to one consumer, as on Jetson and DRIVE.
//!
//! Make a stream with [`Display::stream`], connect its consumer, and then its producer:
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
//! Once the other end has gone, calls fail with [`ErrorKind::Disconnected`].
//!
//! EGL has no call that disconnects, and dropping a consumer object does not. A stream is
//! disconnected by dropping its producer surface, by deleting its consumer's texture, by giving its
//! layer to another stream, or by the end of the process at either end.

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
    /// Where a stream is in its life.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(stream: &Stream) -> Result<()> {
    /// # use std::time::Duration;
    /// let has_producer = stream.wait_while(StreamState::Connecting, Duration::from_secs(5))?;
    /// # Ok(()) }
    /// ```
    pub enum StreamState {
        /// One end of a remote stream that has not reached the other yet.
        Initializing = EGL_STREAM_STATE_INITIALIZING_NV,
        /// Waiting for its consumer.
        Created = EGL_STREAM_STATE_CREATED_KHR,
        /// Waiting for its producer.
        Connecting = EGL_STREAM_STATE_CONNECTING_KHR,
        /// Connected, with no frame.
        Empty = EGL_STREAM_STATE_EMPTY_KHR,
        /// There is a frame that the consumer has not had.
        NewFrameAvailable = EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR,
        /// The consumer has had the newest frame.
        OldFrameAvailable = EGL_STREAM_STATE_OLD_FRAME_AVAILABLE_KHR,
        /// The producer or the consumer has gone, for good.
        Disconnected = EGL_STREAM_STATE_DISCONNECTED_KHR,
    }
}

/// An EGLStream. Clones share it, and its consumer, producer and frames each hold a clone.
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
    /// The NV ones where there are both: they are those that NVIDIA's Wayland platform hooks.
    wide: Option<WideFunctions>,
    is_nv: bool,
}

/// The functions that take `EGLAttrib`s. Their KHR and NV forms have the same signatures.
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

    /// The name of one of the wide functions.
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

    /// Wraps a stream that someone else made. This crate never destroys it.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a stream of `display`. It must not be destroyed while
    /// the result, or anything made from it, exists.
    #[inline]
    pub unsafe fn from_raw(display: &Display, raw: EGLStreamKHR) -> Result<Self> {
        let raw = Handle::given(raw, "EGLStreamKHR")?.0;
        Ok(Self::new(display, raw, Ownership::Foreign, Functions::of(display)?))
    }

    with_owner!(display: Display, EGLStreamKHR, |stream, owner| stream.0.owners.add(owner));

    /// The raw handle, for CUDA, Argus or NvMedia to connect to. Keep the stream until they have
    /// disconnected.
    #[inline]
    pub fn as_raw(&self) -> EGLStreamKHR {
        self.0.raw.0
    }

    /// The display that it belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.0.display
    }

    /// Its state.
    #[doc(alias = "eglQueryStreamKHR")]
    #[inline]
    pub fn state(&self) -> Result<StreamState> {
        StreamState::from_token("eglQueryStreamKHR", self.integer(EGL_STREAM_STATE_KHR)?)
    }

    /// Waits until the state is no longer `state`, nor [`Initializing`](StreamState::Initializing),
    /// which gives `true`, or until `timeout` has passed. EGL has no call for this, so it asks
    /// every millisecond.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) once the other end has gone.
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

    /// Throws away the frames that are waiting. It works at the producer's end of a connected
    /// stream that was made [`resettable`](StreamBuilder::resettable).
    #[doc(alias = "eglResetStreamNV")]
    #[inline]
    pub fn reset(&self) -> Result<()> {
        let (table, (on, display, raw)) =
            (self.table::<NvStreamReset>("resetting a stream")?, self.parts()?);
        // SAFETY: the stream is alive.
        self.explained(unsafe { call!(on, table.eglResetStreamNV(display, raw)) }).map(drop)
    }

    /// Waits until the other end of a remote stream can see what was done at this one.
    #[doc(alias = "eglStreamFlushNV")]
    #[inline]
    pub fn flush(&self) -> Result<()> {
        let (table, (on, display, raw)) =
            (self.table::<NvStreamFlush>("flushing a stream")?, self.parts()?);
        // SAFETY: the stream is alive.
        self.explained(unsafe { call!(on, table.eglStreamFlushNV(display, raw)) }).map(drop)
    }

    /// A sync object that is signalled whenever the state becomes
    /// [`NewFrameAvailable`](StreamState::NewFrameAvailable), and that the program resets. A stream
    /// has one at a time, at the end whose consumer is connected.
    ///
    /// Frames that join a queue do not signal it again. So reset it, then look at the state, and
    /// only then wait.
    #[doc(alias = "eglCreateStreamSyncNV")]
    #[inline]
    pub fn frame_available_sync(&self) -> Result<ReusableSync> {
        let (table, (on, display, raw)) =
            (self.table::<NvStreamSync>("a new-frame sync")?, self.parts()?);
        // SAFETY: the stream is alive, and the list may be null.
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
        // SAFETY: that is a new reusable sync of this display.
        self.explained(unsafe {
            ReusableSync::new(self.display(), Some(Box::new(self.clone())), &create)
        })
    }

    /// What a call needs: the display that it is made on, and the two handles.
    #[inline]
    fn parts(&self) -> Result<(&Display, EGLDisplay, EGLStreamKHR)> {
        Ok((self.display(), self.display().check_alive(Check::Sentinel)?, self.as_raw()))
    }

    fn table<T: Table>(&self, feature: &str) -> Result<T> {
        self.display().scope().table(feature)
    }

    /// The one query that a disconnected stream still allows.
    #[inline]
    fn integer(&self, key: EGLint) -> Result<EGLint> {
        let (base, (on, display, raw), mut value) = (self.0.functions.base, self.parts()?, 0);
        // SAFETY: the stream is alive, and the call writes one integer, whatever the key.
        unsafe { call!(on, base.eglQueryStreamKHR(display, raw, key as EGLenum, &mut value)) }?;
        Ok(value)
    }

    fn explained<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.map_err(|error| self.explain(error))
    }

    /// A disconnection comes back under several codes, so the state is asked for.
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

    /// An error unless it is this `party`'s turn to connect, which it is in `state`.
    #[inline]
    fn ensure_turn(&self, party: &str, state: StreamState) -> Result<()> {
        let cause = match self.state()? {
            now if now == state => return Ok(()),
            StreamState::Disconnected => return Err(error!(Disconnected, "{DISCONNECTED}")),
            StreamState::Initializing => "it has not reached its other end; use Stream::wait_while",
            StreamState::Created => {
                "the consumer has to connect first; if it is in another process, use Stream::wait_while"
            }
            _ => "it has one already",
        };
        Err(error!(WrongState, "cannot connect the stream's {party}: {cause}"))
    }

    /// Whether an acquire got a frame. The driver reports having none as a wrong state.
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
            // SAFETY: it is ours, and nothing else has it.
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
