//! Shows buffers on one screen through KMS, the kernel's display API. This file makes no EGL calls.
//!
//! KMS describes a screen with three objects. A *plane* holds the buffer to show, a *CRTC* reads
//! the plane out at the screen's refresh rate, and a *connector* is the socket that the screen is
//! plugged into.

use std::{
    collections::HashMap,
    fs::{self, File},
    io,
    os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use drm::{
    ClientCapability, Device as _,
    buffer::{DrmFourcc, DrmModifier, Handle, PlanarBuffer},
    control::{
        AtomicCommitFlags, Device as _, FbCmd2Flags, Mode, PlaneType, RawResourceHandle,
        ResourceHandle, atomic::AtomicModeReq, connector, crtc, framebuffer, plane, property,
    },
};
use egl_loader::FrontBuffer;

use crate::Result;

#[derive(Clone)]
pub struct Card(Arc<File>);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

/// A KMS object, and a map from the names of its properties to their handles and initial values.
struct Object(RawResourceHandle, HashMap<String, (property::Handle, u64)>);

impl Object {
    fn new(card: &Card, handle: impl ResourceHandle) -> Result<Self> {
        let named = |(id, value)| {
            Ok((card.get_property(id)?.name().to_string_lossy().into_owned(), (id, value)))
        };
        Ok(Self(
            handle.into(),
            card.get_properties(handle)?.into_iter().map(named).collect::<io::Result<_>>()?,
        ))
    }

    fn set(&self, request: &mut AtomicModeReq, values: &[(&str, u64)]) -> Result<()> {
        for (name, value) in values {
            let (id, _) = self.1.get(*name).ok_or(format!("KMS has no {name}"))?;
            request.add_raw_property(self.0, *id, *value);
        }
        Ok(())
    }

    fn id(&self) -> u64 {
        self.0.get().into()
    }
}

/// A screen that this program controls. Dropping it restores what was shown before, which is
/// usually the console.
pub struct Screen {
    card: Card,
    mode: Mode,
    connector: Object,
    crtc: Object,
    plane: Object,
    before: (crtc::Info, connector::Handle),
    /// The KMS framebuffer for each GBM buffer, by the buffer's id. GBM reuses a few buffers, so
    /// the map stays small.
    framebuffers: HashMap<u64, framebuffer::Handle>,
}

impl Screen {
    /// Opens the first connected screen of the card at `path`, or of any card if `path` is `None`.
    pub fn open(path: Option<String>) -> Result<Self> {
        let mut paths = Vec::from_iter(path.map(PathBuf::from));
        if paths.is_empty() {
            let nodes = fs::read_dir("/dev/dri").map_err(|error| format!("/dev/dri: {error}"))?;
            paths.extend(nodes.flatten().map(|node| node.path()));
            paths.retain(|path| path.to_string_lossy().contains("card"));
        }
        let mut reasons = String::from("no screen can be used");
        for path in paths {
            let file = File::options().read(true).write(true).open(&path);
            match file.map_err(Into::into).and_then(|file| Self::on(Card(file.into()))) {
                Ok(screen) => return Ok(screen),
                Err(error) => reasons += &format!("\n  {}: {error}", path.display()),
            }
        }
        Err(reasons.into())
    }

    fn on(card: Card) -> Result<Self> {
        card.set_client_capability(ClientCapability::Atomic, true)
            .map_err(|_| "it has no atomic KMS")?;
        let resources = card.resource_handles()?;
        let mut connectors =
            resources.connectors().iter().flat_map(|id| card.get_connector(*id, true));
        let connector = connectors.find(|one| one.state() == connector::State::Connected);
        let connector = connector.ok_or("no screen is connected")?;
        // The first mode in the list is the screen's preferred one.
        let mode = *connector.modes().first().ok_or("the screen has no modes")?;
        // Prefer the CRTC that already drives this connector.
        let in_use = connector.current_encoder().and_then(|id| card.get_encoder(id).ok()?.crtc());
        let encoders = connector.encoders().iter().flat_map(|id| card.get_encoder(*id));
        let possible = encoders.flat_map(|one| resources.filter_crtcs(one.possible_crtcs()));
        let crtc = in_use.into_iter().chain(possible).next().ok_or("the screen has no CRTC")?;

        let primary = |id: plane::Handle| {
            let crtcs = resources.filter_crtcs(card.get_plane(id).ok()?.possible_crtcs());
            let plane = Object::new(&card, id).ok()?;
            (crtcs.contains(&crtc) && plane.1.get("type")?.1 == PlaneType::Primary as u64)
                .then_some(plane)
        };
        Ok(Self {
            plane: card
                .plane_handles()?
                .into_iter()
                .find_map(primary)
                .ok_or("the CRTC has no plane")?,
            connector: Object::new(&card, connector.handle())?,
            crtc: Object::new(&card, crtc)?,
            before: (card.get_crtc(crtc)?, connector.handle()),
            framebuffers: HashMap::new(),
            card: card.clone(),
            mode,
        })
    }

    pub fn card(&self) -> Card {
        self.card.clone()
    }

    pub fn size(&self) -> (u32, u32) {
        (self.mode.size().0.into(), self.mode.size().1.into())
    }

    /// Asks the kernel to show `buffer` once the fence `drawn` is signalled.
    ///
    /// Returns a fence that is signalled when the buffer is on the screen.
    pub fn flip(&mut self, buffer: &FrontBuffer, drawn: Option<BorrowedFd<'_>>) -> Result<OwnedFd> {
        let (mut request, mut flags) = (AtomicModeReq::new(), AtomicCommitFlags::NONBLOCK);
        if self.framebuffers.is_empty() {
            flags = AtomicCommitFlags::ALLOW_MODESET;
            self.set_mode(&mut request)?;
        }
        if !self.framebuffers.contains_key(&buffer.id()) {
            let layout = Layout(buffer);
            let flags = layout.modifier().map_or(FbCmd2Flags::empty(), |_| FbCmd2Flags::MODIFIERS);
            self.framebuffers
                .insert(buffer.id(), self.card.add_planar_framebuffer(&layout, flags)?);
        }
        let framebuffer = u32::from(self.framebuffers[&buffer.id()]).into();
        let (drawn, mut shown) = (drawn.map_or(-1, |fence| fence.as_raw_fd()), -1);
        self.plane.set(&mut request, &[("FB_ID", framebuffer), ("IN_FENCE_FD", drawn as u64)])?;
        self.crtc.set(&mut request, &[("OUT_FENCE_PTR", (&raw mut shown) as usize as u64)])?;
        let committed = self.card.atomic_commit(flags, request);
        committed.map_err(|error| format!("could not flip (is a compositor running?): {error}"))?;
        // SAFETY: the commit succeeded, so the kernel has written a new descriptor to `shown`,
        // which nothing else owns.
        Ok(unsafe { OwnedFd::from_raw_fd(shown) })
    }

    fn set_mode(&self, request: &mut AtomicModeReq) -> Result<()> {
        let (width, height) = (u64::from(self.size().0), u64::from(self.size().1));
        let mode = self.card.create_property_blob(&self.mode)?.into();
        self.connector.set(request, &[("CRTC_ID", self.crtc.id())])?;
        self.crtc.set(request, &[("MODE_ID", mode), ("ACTIVE", 1)])?;
        self.plane.set(request, &[("CRTC_ID", self.crtc.id()), ("CRTC_X", 0), ("CRTC_Y", 0)])?;
        self.plane
            .set(request, &[("CRTC_W", width), ("CRTC_H", height), ("SRC_X", 0), ("SRC_Y", 0)])?;
        // The source rectangle is in 16.16 fixed point.
        self.plane.set(request, &[("SRC_W", width << 16), ("SRC_H", height << 16)])
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let (crtc, connector) = self.before;
        let connectors = Vec::from_iter(crtc.mode().map(|_| connector));
        if !self.framebuffers.is_empty() {
            let restored = self.card.set_crtc(
                crtc.handle(),
                crtc.framebuffer(),
                crtc.position(),
                &connectors,
                crtc.mode(),
            );
            restored
                .unwrap_or_else(|error| eprintln!("kiosk: could not restore the screen: {error}"));
        }
    }
}

/// Waits until a kernel fence is signalled, which makes its file descriptor readable.
pub fn wait_for(fence: BorrowedFd<'_>, timeout: Duration) -> io::Result<()> {
    let mut wanted = libc::pollfd { fd: fence.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    loop {
        // SAFETY: the pointer is to one valid `pollfd`, and the count is 1.
        match unsafe { libc::poll(&mut wanted, 1, timeout.as_millis() as _) } {
            0 => return Err(io::Error::other("the page flip did not finish")),
            1 => return Ok(()),
            _ if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
            _ => return Err(io::Error::last_os_error()),
        }
    }
}

/// Describes a GBM buffer to the `drm` crate, which creates a KMS framebuffer from it.
struct Layout<'a>(&'a FrontBuffer);

impl Layout<'_> {
    fn planes<T: Default>(&self, of: impl Fn(i32) -> T) -> [T; 4] {
        [0, 1, 2, 3].map(|at| if at < self.0.plane_count() as i32 { of(at) } else { T::default() })
    }
}

impl PlanarBuffer for Layout<'_> {
    fn size(&self) -> (u32, u32) {
        (self.0.width(), self.0.height())
    }

    fn format(&self) -> DrmFourcc {
        self.0.format()
    }

    fn modifier(&self) -> Option<DrmModifier> {
        // A modifier names the buffer's memory layout. A driver without support for modifiers
        // rejects even the linear one, so leave that out.
        Some(self.0.modifier())
            .filter(|it| ![DrmModifier::Invalid, DrmModifier::Linear].contains(it))
    }

    fn pitches(&self) -> [u32; 4] {
        self.planes(|at| self.0.stride_for_plane(at))
    }

    fn handles(&self) -> [Option<Handle>; 4] {
        // SAFETY: on DRM, GBM stores a buffer's handle in the `u32_` field of the union.
        self.planes(|at| drm::control::from_u32(unsafe { self.0.handle_for_plane(at).u32_ }))
    }

    fn offsets(&self) -> [u32; 4] {
        self.planes(|at| self.0.offset(at))
    }
}
