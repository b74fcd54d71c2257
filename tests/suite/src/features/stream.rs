//! Streams and outputs, by what the specifications promise and nothing else.

use std::{thread, time::Duration};

use egl_loader::{
    Display, ErrorKind,
    stream::{ImageEvent, MetadataBlock, MetadataOf, StreamState, StreamTime},
};
use test_assertions::{streams::*, *};

use crate::feature::{Outcome, display_with, need, need_listed};

features! {
    "output/list": layers_and_ports_are_listed;
    "stream/connect": the_consumer_connects_first_and_each_end_once;
    "stream/fifo": a_mailbox_gives_the_newest_frame_and_a_fifo_each_in_turn;
    "stream/settings": latency_and_timeouts_can_be_set_and_read;
    "stream/stalls": a_full_fifo_stalls_the_producer_and_an_empty_one_the_consumer;
    "stream/disconnect": either_end_s_going_is_a_disconnection;
    "stream/metadata": metadata_travels_with_its_frame;
    "stream/sync-reset": a_sync_tells_of_new_frames_and_a_reset_discards_them;
    "stream/next-frame": the_next_frame_is_known_before_it_is_acquired;
    "stream/orientation": a_surface_s_frames_begin_at_the_bottom_left;
    "stream/images": frames_can_come_as_images;
}

const TEXTURE: &str = "EGL_KHR_stream_consumer_gltexture";
const FIFO: &str = "EGL_KHR_stream_fifo";

/// The headless display, if a surface can feed a texture there and it lists `more`.
pub fn display_with_streams(more: &[&str]) -> Outcome<Display> {
    let display = display_with(&["EGL_KHR_stream", TEXTURE, "EGL_KHR_stream_producer_eglsurface"])?;
    need_listed(&display, more).map(|()| display)
}

fn layers_and_ports_are_listed() -> Outcome {
    let display = display_with(&["EGL_EXT_output_base"])?;
    let (layers, ports) = (display.output_layers()?, display.output_ports()?);
    need(!layers.is_empty(), "a screen that no compositor has")?;
    assert!(!ports.is_empty() && layers.iter().all(|layer| *layer.display() == display));
    Ok(())
}

fn the_consumer_connects_first_and_each_end_once() -> Outcome {
    let display = display_with_streams(&[])?;
    let stream = display.stream().build().unwrap();
    assert_eq!(stream.state().unwrap(), StreamState::Created);
    fails(try_producer(&stream), ErrorKind::WrongState, &["consumer has to connect first"]);
    let (mut consumer, context) = texture_consumer(&stream);
    assert_eq!(stream.state().unwrap(), StreamState::Connecting);
    let current = context.make_current().unwrap();
    fails(stream.connect_texture(&current), ErrorKind::WrongState, &["has one already"]);
    assert!(!stream.wait_while(StreamState::Connecting, Duration::from_millis(3)).unwrap());

    let _producer = try_producer(&stream).unwrap();
    assert_eq!(
        (stream.state().unwrap(), stream.producer_frame().unwrap()),
        (StreamState::Empty, 0)
    );
    fails(try_producer(&stream), ErrorKind::WrongState, &["has one already"]);
    fails(consumer.acquire(&current), ErrorKind::NotCurrent, &[]);
    assert!(consumer.acquire(&context.make_current().unwrap()).unwrap().is_none());
    Ok(())
}

fn a_mailbox_gives_the_newest_frame_and_a_fifo_each_in_turn() -> Outcome {
    let display = display_with_streams(&[FIFO])?;
    for (length, expected) in [(0, [3, 3, 3, 3]), (4, [1, 2, 3, 3])] {
        let stream = display.stream().fifo(length).build().unwrap();
        assert_eq!(stream.fifo_length().unwrap(), length);
        let (mut consumer, context) = texture_consumer(&stream);
        let producer = try_producer(&stream).unwrap();
        produce(&producer, 3);
        assert_eq!(
            (stream.state().unwrap(), stream.producer_frame().unwrap()),
            (StreamState::NewFrameAvailable, 3)
        );
        let current = context.make_current().unwrap();
        let numbers = [(); 4].map(|()| {
            consumer.acquire(&current).unwrap().unwrap().stream().consumer_frame().unwrap()
        });
        assert_eq!((numbers, stream.state().unwrap()), (expected, StreamState::OldFrameAvailable));
        let [now, produced, consumed] =
            [StreamTime::Now, StreamTime::Producer, StreamTime::Consumer]
                .map(|which| stream.time(which).unwrap());
        assert!(produced == consumed && now.abs_diff(produced) < PATIENCE);
    }
    Ok(())
}

fn latency_and_timeouts_can_be_set_and_read() -> Outcome {
    let display = display_with(&["EGL_KHR_stream", TEXTURE])?;
    let (short, long) = (Duration::from_micros(1500), Duration::from_secs(2));
    let stream = display.stream().latency(short).acquire_timeout(long).build().unwrap();
    assert_eq!((stream.latency().unwrap(), stream.acquire_timeout().unwrap()), (short, long));
    // No limit, or the longest that the driver takes.
    let longest = Duration::from_micros(i32::MAX as u64);
    for duration in [longest + Duration::from_micros(1), Duration::from_secs(3600), Duration::MAX] {
        let built = display.stream().latency(duration).acquire_timeout(duration).build()?;
        stream.set_latency(duration).and(stream.set_acquire_timeout(duration))?;
        for stream in [&built, &stream] {
            assert_eq!(stream.latency()?, longest);
            assert!([longest, Duration::MAX].contains(&stream.acquire_timeout()?));
        }
    }
    Ok(())
}

fn a_full_fifo_stalls_the_producer_and_an_empty_one_the_consumer() -> Outcome {
    let display = display_with_streams(&[FIFO])?;
    let stream = display.stream().fifo(1).acquire_timeout(PATIENCE).build().unwrap();
    let (mut consumer, context) = texture_consumer(&stream);
    thread::scope(|scope| {
        let producer = scope.spawn(|| {
            let producer = try_producer(&stream).unwrap();
            produce(&producer, 20);
            producer.draw_surface().cloned()
        });
        assert!(stream.wait_while(StreamState::Connecting, PATIENCE).unwrap());
        let current = context.make_current().unwrap();
        for number in 1..=20 {
            let frame = consumer.acquire(&current).unwrap().unwrap();
            assert_eq!(stream.consumer_frame().unwrap(), number);
            frame.release().unwrap();
        }
        producer.join().unwrap();
    });
    Ok(())
}

fn either_end_s_going_is_a_disconnection() -> Outcome {
    let display = display_with_streams(&[])?;
    let stream = display.stream().build().unwrap();
    let (mut consumer, context) = texture_consumer(&stream);
    produce(&try_producer(&stream).unwrap(), 1);
    assert_eq!(stream.state().unwrap(), StreamState::Disconnected);
    fails(
        consumer.acquire(&context.make_current().unwrap()),
        ErrorKind::Disconnected,
        &["has gone"],
    );
    fails(stream.set_latency(Duration::ZERO), ErrorKind::Disconnected, &[]);
    fails(stream.wait_while(StreamState::Empty, PATIENCE), ErrorKind::Disconnected, &[]);

    let (stream, current) = (display.stream().build().unwrap(), context.make_current().unwrap());
    let texture = external_texture(&current, 0);
    let _consumer = stream.connect_texture(&current).unwrap();
    let producer = try_producer(&stream).unwrap();
    let again = context.make_current().unwrap();
    // SAFETY: the context is current, and that is one name.
    unsafe { Textures::load(&again).unwrap().glDeleteTextures(1, &texture) };
    drop(again);
    fails(producer.swap_buffers(), ErrorKind::Disconnected, &["eglSwapBuffers"]);
    Ok(())
}

fn metadata_travels_with_its_frame() -> Outcome {
    let display = display_with_streams(&[FIFO, "EGL_NV_stream_metadata"])?;
    let limits = display.stream_metadata_limits().unwrap();
    // The specification sets no minimum, and this is all that the test uses.
    assert!(limits.blocks >= 2 && limits.block_size.min(limits.total_size) >= 8, "{limits:?}");
    let block = MetadataBlock::new(8, 77);
    let stream = display.stream().fifo(4).metadata_block(1, block).build().unwrap();
    assert_eq!(
        [0, 1].map(|index| stream.metadata_block(index).unwrap()),
        [MetadataBlock::default(), block]
    );
    let (mut consumer, context) = texture_consumer(&stream);
    let producer = try_producer(&stream).unwrap();
    for number in 1..=3 {
        stream.write_metadata(1, 6, &[number, 9]).unwrap();
        produce(&producer, 1);
    }
    fails(stream.write_metadata(1, 7, &[0; 2]), ErrorKind::CallFailed, &["EGL_BAD_PARAMETER"]);
    fails(stream.write_metadata(1, i32::MAX as usize, &[0]), ErrorKind::InvalidArgument, &[]);

    let current = context.make_current().unwrap();
    let _frame = consumer.acquire(&current).unwrap().unwrap();
    for (which, number) in
        [(MetadataOf::Consumer, 1), (MetadataOf::Pending, 2), (MetadataOf::Producer, 3)]
    {
        let mut data = [255; 3];
        stream.read_metadata(which, 1, 5, &mut data).unwrap();
        assert_eq!(data, [0, number, 9]);
    }
    Ok(())
}

fn a_sync_tells_of_new_frames_and_a_reset_discards_them() -> Outcome {
    let display = display_with_streams(&[FIFO, "EGL_NV_stream_sync", "EGL_NV_stream_reset"])?;
    let stream = display.stream().fifo(4).resettable(true).reuse_frames(false).build().unwrap();
    let (mut consumer, context) = texture_consumer(&stream);
    let (sync, producer) = (stream.frame_available_sync().unwrap(), try_producer(&stream).unwrap());
    assert!(!sync.is_signaled().unwrap() && stream.frame_available_sync().is_err());
    produce(&producer, 2);
    assert!(sync.wait(PATIENCE).unwrap());
    sync.reset().and(stream.reset()).unwrap();
    assert_eq!((stream.state().unwrap(), sync.is_signaled().unwrap()), (StreamState::Empty, false));

    produce(&producer, 1);
    assert!(sync.wait(PATIENCE).unwrap());
    let current = context.make_current().unwrap();
    consumer.acquire(&current).unwrap().unwrap().release().unwrap();
    assert!(consumer.acquire(&current).unwrap().is_none());
    Ok(())
}

fn frames_can_come_as_images() -> Outcome {
    let display = display_with_streams(&[FIFO, "EGL_NV_stream_consumer_eglimage"])?;
    let stream = display.stream().fifo(2).build().unwrap();
    let mut consumer = stream.connect_images(&[]).unwrap();
    let (producer, mut images) = (try_producer(&stream).unwrap(), Vec::new());
    assert!(consumer.acquire().unwrap().is_none());
    for number in 1..=7 {
        produce(&producer, 1);
        let (frame, added) = next_frame(&mut consumer);
        images.extend(added);
        assert!(images.contains(frame.image()) && frame.ready().wait(PATIENCE).unwrap());
        assert_eq!(stream.consumer_frame().unwrap(), number);
        if number % 2 == 0 {
            frame.release(Some(&producer.fence().unwrap())).unwrap();
        }
    }
    // Buffers may come and go at any time.
    let mut next_other = |timeout| loop {
        match consumer.next_event(timeout) {
            Ok(Some(ImageEvent::Added(_) | ImageEvent::Removed(_))) => {}
            other => break other,
        }
    };
    assert_eq!(next_other(Duration::from_millis(2)).unwrap(), None);
    drop(producer);
    fails(next_other(PATIENCE), ErrorKind::Disconnected, &[]);
    Ok(())
}

fn the_next_frame_is_known_before_it_is_acquired() -> Outcome {
    let display = display_with_streams(&[FIFO, "EGL_NV_stream_fifo_next"])?;
    let synchronous = display.extensions().contains("EGL_NV_stream_fifo_synchronous");
    let stream =
        display.stream().fifo(3).synchronous(synchronous).acquire_timeout(PATIENCE).build()?;
    let (mut consumer, context) = texture_consumer(&stream);
    let producer = try_producer(&stream)?;
    produce(&producer, 2);
    assert!(stream.wait_while(StreamState::Empty, PATIENCE)?);
    let (current, next) =
        (context.make_current()?, (stream.pending_frame()?, stream.time(StreamTime::Pending)?));
    let _frame = consumer.acquire(&current)?;
    assert_eq!(next, (1, stream.time(StreamTime::Consumer)?));
    Ok(())
}

fn a_surface_s_frames_begin_at_the_bottom_left() -> Outcome {
    let stream = display_with_streams(&["EGL_NV_stream_origin"])?.stream().build()?;
    let _consumer = texture_consumer(&stream);
    fails(stream.orientation(), ErrorKind::WrongState, &[]);
    let _producer = try_producer(&stream)?;
    let lie = stream.orientation()?;
    assert_eq!((lie.origin_is_left, lie.origin_is_top), (Some(true), Some(false)));
    Ok(())
}
