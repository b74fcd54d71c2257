//! Sync objects, images, dma-bufs and streams.

use std::{num::NonZeroU32, ptr, sync::Arc, time::Duration};

use egl_loader::{
    Current, Result,
    image::{CubeFace, ImageTarget, TexturePart},
    stream::{MetadataBlock, MetadataOf},
    sync::{ReusableSync, SyncObject},
};

use super::{
    step::{Done, actions},
    world::{Held, Turn},
};

actions! {
    5 fence;
    2 reusable_sync;
    4 wait;
    4 image;
    3 bind_image;
    3 dma_buf;
    1 stream;
    3 stream_call;
}

#[derive(Clone)]
pub enum AnySync {
    Fence(Arc<SyncObject>),
    Reusable(Arc<ReusableSync>),
}

const COUNTS: &[u32] = &[0, 0, 1, 2, 15, 32, 4096, i32::MAX as u32, u32::MAX];

egl_loader::gl_functions! {
    struct Textures {
        fn glGenTextures(count: i32, names: *mut u32);
        fn glBindTexture(target: u32, name: u32);
        fn glTexParameteri(target: u32, key: u32, value: u32);
        fn glTexImage2D(target: u32, level: i32, inner: u32, w: u32, h: u32, border: i32, format: u32, kind: u32, from: *const u8);
    }
}

/// Binds a new 2D texture with this `side`, in a context that is current.
pub fn new_texture(current: &Current, side: u32) -> NonZeroU32 {
    let (gl, to, mut name) = (Textures::load(current).unwrap(), glow::TEXTURE_2D, 0);
    // SAFETY: the context is current, there is room for one name, and no pixels are given.
    unsafe {
        gl.glGenTextures(1, &mut name);
        gl.glBindTexture(to, name);
        gl.glTexParameteri(to, glow::TEXTURE_MIN_FILTER, glow::NEAREST);
        gl.glTexImage2D(
            to,
            0,
            glow::RGBA,
            side,
            side,
            0,
            glow::RGBA,
            glow::UNSIGNED_BYTE,
            ptr::null(),
        );
    }
    NonZeroU32::new(name).unwrap()
}

fn any_fence(turn: &mut Turn, current: &Current) -> Result<SyncObject> {
    #[cfg(unix)]
    if turn.one_in(3) {
        return current.import_native_fence(current.native_fence()?.export_fd()?);
    }
    let fence = current.fence()?;
    if turn.one_in(2) { current.flush().map(|()| fence) } else { Ok(fence) }
}

fn fence(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, life, _| {
        let made = any_fence(turn, current).map(|fence| AnySync::Fence(fence.into()));
        // A frame's calls do not ask whether the display has been terminated.
        if turn.is_stale {
            Some(made.map(drop))
        } else {
            turn.keep(|all| &mut all.syncs, life, made)
        }
    })
}

fn reusable_sync(turn: &mut Turn) -> Done {
    let Held { value, life } = turn.some(|all| &all.displays, None)?;
    turn.keep(
        |all| &mut all.syncs,
        life,
        value.reusable_sync().map(|it| AnySync::Reusable(it.into())),
    )
}

fn wait(turn: &mut Turn) -> Done {
    let short = turn.pick(&[Duration::ZERO, Duration::from_nanos(1)]);
    match turn.some(|all| &all.syncs, None)?.value {
        AnySync::Reusable(sync) if turn.one_in(2) => {
            Some(sync.signal().and_then(|()| sync.wait(Duration::MAX)).map(|done| assert!(done)))
        }
        AnySync::Reusable(sync) => {
            Some(sync.reset().and_then(|()| sync.wait(short)).map(|done| assert!(!done)))
        }
        // Waiting on the GPU for what another thread has yet to flush would be for ever.
        AnySync::Fence(fence) => match fence.wait(short) {
            Ok(true) => turn.on_guard(true, |_, current, _, _| Some(current.server_wait(&fence))),
            other => Some(other.and(fence.is_signaled()).map(drop)),
        },
    }
}

fn image(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, life, is_current| {
        let odd = NonZeroU32::new(turn.pick(&[1, 2, 77, u32::MAX]))?;
        let side = turn.pick(&[0, 1, 16, 64]);
        let name = if is_current && !turn.one_in(4) { new_texture(current, side) } else { odd };
        let (level, slice) = (turn.pick(COUNTS), TexturePart::Slice(turn.pick(COUNTS)));
        let made = match turn.pick(&["whole", "whole", "level", "face", "slice", "renderbuffer"]) {
            "whole" => current.image_from_texture(name, TexturePart::Whole, 0),
            "level" => current.image_from_texture(name, TexturePart::Whole, level),
            "face" => {
                current.image_from_texture(name, TexturePart::Face(CubeFace::NegativeZ), level)
            }
            "slice" => current.image_from_texture(name, slice, level),
            _ => current.image_from_renderbuffer(name),
        };
        turn.keep(|all| &mut all.images, life, made)
    })
}

fn bind_image(turn: &mut Turn) -> Done {
    turn.on_guard(true, |turn, current, life, is_current| {
        use ImageTarget::{Renderbuffer, Texture2d, TextureExternal};
        let image = turn.some(|all| &all.images, Some(life))?.value;
        if is_current && !turn.one_in(4) {
            new_texture(current, 0);
        }
        Some(current.bind_image(&image, turn.pick(&[Texture2d, TextureExternal, Renderbuffer])))
    })
}

/// Exports an image, and imports that with a layout that may be a lie.
#[cfg(unix)]
fn dma_buf(turn: &mut Turn) -> Done {
    use egl_loader::{Fourcc, Modifier};
    let Held { value: image, life } = turn.some(|all| &all.images, None)?;
    let buffer = image.export_dma_buf().ok()?;
    let ((width, height), plane) = (turn.size(), buffer.planes().next()?);
    let format = turn.pick(&[buffer.format(), buffer.format(), Fourcc::NV12, Fourcc(0)]);
    let modifier = turn.pick(&[buffer.modifier(), Modifier::INVALID, Modifier(u64::MAX)]);
    let mut layout = image.display().dma_buf(width, height, format).modifier(modifier);
    for _ in 0..turn.pick(&[0, 1, 1, 1, 2, 5]) {
        let stride = if turn.one_in(2) { turn.pick(COUNTS) } else { plane.stride };
        layout = layout.plane(plane.fd, turn.pick(COUNTS), stride);
    }
    turn.keep(|all| &mut all.images, life, layout.import())
}

#[cfg(not(unix))]
fn dma_buf(_: &mut Turn) -> Done {
    None
}

fn stream(turn: &mut Turn) -> Done {
    let Held { value, life } = turn.some(|all| &all.displays, None)?;
    let mut builder = value.stream().latency(turn.pick(&[Duration::ZERO, Duration::MAX]));
    if turn.one_in(2) {
        let block = MetadataBlock::new(turn.pick(COUNTS) as usize, -1);
        builder = builder.metadata_block(turn.pick(&[0, 0, 4]), block);
    }
    turn.keep(|all| &mut all.streams, life, builder.build())
}

fn stream_call(turn: &mut Turn) -> Done {
    let Held { value: stream, life } = turn.some(|all| &all.streams, None)?;
    let (index, offset) = (turn.pick(COUNTS), turn.pick(&[0, 1, 4096, usize::MAX]));
    Some(match turn.pick(&["images", "producer", "producer", "write", "read", "reset"]) {
        "images" => stream.connect_images(&[]).and_then(|mut consumer| {
            consumer.next_event(Duration::ZERO).and(consumer.acquire()).map(drop)
        }),
        "producer" => {
            let wanted = stream.display().config().surface_types(egl_loader::SurfaceTypes::STREAM);
            let (width, height) = turn.size();
            let made =
                wanted.choose().and_then(|it| it.surface().stream_producer(&stream, width, height));
            return turn.keep(|all| &mut all.surfaces, life, made);
        }
        "write" => stream.write_metadata(index, offset, &[1, 2]),
        "read" => stream.read_metadata(MetadataOf::Pending, index, offset, &mut [0; 2]),
        _ => stream.reset().and(stream.state()).map(drop),
    })
}
