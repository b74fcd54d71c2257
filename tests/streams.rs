//! Streams, by what the specifications promise and nothing else.
//!
//! These run on the fake driver's Jetson profile. `scripts/test board` runs them on the real one,
//! where a test fails, naming the extension, if the driver lacks one that it needs.

mod common;

use std::{
    net::{TcpListener, TcpStream},
    os::{fd::AsFd, unix::net::UnixStream},
    thread,
    time::Duration,
};

use common::{streams::*, *};
use egl_loader::{
    Display, ErrorKind,
    stream::{
        Endpoint, ImageEvent, MetadataBlock, MetadataOf, Reach, Socket, Stream, StreamState,
        StreamTime,
    },
};
use test_support::{example, fake_environment, isolated, on_fake, run};

fn on_board() -> bool {
    std::env::var_os("EGL_LOADER_TEST_BOARD").is_some()
}

#[track_caller]
fn on_jetson(test: impl FnOnce(Display)) {
    if on_board() {
        isolated(&[], || test(display()))
    } else {
        on_fake("jetson", || test(display()))
    }
}

#[test]
fn the_consumer_connects_first_and_each_end_once() {
    on_jetson(|display| {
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
    });
}

#[test]
fn a_mailbox_gives_the_newest_frame_and_a_fifo_each_in_turn() {
    on_jetson(|display| {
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
            assert_eq!(
                (numbers, stream.state().unwrap()),
                (expected, StreamState::OldFrameAvailable)
            );
            let [now, produced, consumed] =
                [StreamTime::Now, StreamTime::Producer, StreamTime::Consumer]
                    .map(|which| stream.time(which).unwrap());
            assert!(produced == consumed && now.abs_diff(produced) < PATIENCE);
        }
    });
}

#[test]
fn latency_and_timeouts_can_be_set_and_read() {
    on_jetson(|display| {
        let (short, long) = (Duration::from_micros(1500), Duration::from_secs(2));
        let stream = display.stream().latency(short).acquire_timeout(long).build().unwrap();
        assert_eq!((stream.latency().unwrap(), stream.acquire_timeout().unwrap()), (short, long));
        stream.set_latency(long).and(stream.set_acquire_timeout(Duration::MAX)).unwrap();
        assert_eq!(
            (stream.latency().unwrap(), stream.acquire_timeout().unwrap()),
            (long, Duration::MAX)
        );
        fails(stream.set_latency(Duration::MAX), ErrorKind::InvalidArgument, &["latency"]);
    });
}

#[test]
fn a_full_fifo_stalls_the_producer_and_an_empty_one_the_consumer() {
    on_jetson(|display| {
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
    });
}

#[test]
fn either_end_s_going_is_a_disconnection() {
    on_jetson(|display| {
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

        let (stream, current) =
            (display.stream().build().unwrap(), context.make_current().unwrap());
        let texture = external_texture(&current, 0);
        let _consumer = stream.connect_texture(&current).unwrap();
        let producer = try_producer(&stream).unwrap();
        let again = context.make_current().unwrap();
        // SAFETY: the context is current, and that is one name.
        unsafe { Textures::load(&again).unwrap().glDeleteTextures(1, &texture) };
        drop(again);
        fails(producer.swap_buffers(), ErrorKind::Disconnected, &["eglSwapBuffers"]);
    });
}

#[test]
fn metadata_travels_with_its_frame() {
    on_jetson(|display| {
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
    });
}

#[test]
fn a_sync_tells_of_new_frames_and_a_reset_discards_them() {
    on_jetson(|display| {
        let stream = display.stream().fifo(4).resettable(true).reuse_frames(false).build().unwrap();
        let (mut consumer, context) = texture_consumer(&stream);
        let (sync, producer) =
            (stream.frame_available_sync().unwrap(), try_producer(&stream).unwrap());
        assert!(!sync.is_signaled().unwrap() && stream.frame_available_sync().is_err());
        produce(&producer, 2);
        assert!(sync.wait(PATIENCE).unwrap());
        sync.reset().and(stream.reset()).unwrap();
        assert_eq!(
            (stream.state().unwrap(), sync.is_signaled().unwrap()),
            (StreamState::Empty, false)
        );

        produce(&producer, 1);
        assert!(sync.wait(PATIENCE).unwrap());
        let current = context.make_current().unwrap();
        consumer.acquire(&current).unwrap().unwrap().release().unwrap();
        assert!(consumer.acquire(&current).unwrap().is_none());
    });
}

#[test]
fn frames_can_come_as_images() {
    on_jetson(|display| {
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
    });
}

/// Sends a frame from one stream object to another.
fn one_frame_crosses(consuming: &Stream, producing: &Stream) {
    let (mut consumer, context) = texture_consumer(consuming);
    assert!(producing.wait_while(StreamState::Created, PATIENCE).unwrap());
    let producer = try_producer(producing).unwrap();
    produce(&producer, 1);
    producing.flush().unwrap();
    let current = context.make_current().unwrap();
    assert_eq!(consumer.acquire(&current).unwrap().unwrap().stream().consumer_frame().unwrap(), 1);
}

#[test]
fn a_stream_s_descriptor_can_be_had_and_used_once() {
    on_jetson(|display| {
        let stream = display.stream().build().unwrap();
        let fd = stream.export_fd().unwrap();
        fails(stream.export_fd(), ErrorKind::WrongState, &["once"]);
        let other = display.import_stream(fd.as_fd()).unwrap();
        assert!(display.import_stream(fd.as_fd()).is_err());
        drop(fd);
        one_frame_crosses(&stream, &other);
    });
}

#[test]
fn remote_ends_meet_over_a_socket() {
    on_jetson(|display| {
        let unix = UnixStream::pair().unwrap();
        unix.0.set_nonblocking(true).unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let tcp = (
            TcpStream::connect(listener.local_addr().unwrap()).unwrap(),
            listener.accept().unwrap().0,
        );
        let pairs: [(Socket, Socket); 2] =
            [(unix.0.into(), unix.1.into()), (tcp.0.into(), tcp.1.into())];
        for (near, far) in pairs {
            let consuming =
                display.stream().remote(Endpoint::Consumer, Reach::CrossProcess, near).unwrap();
            assert_eq!(consuming.state().unwrap(), StreamState::Initializing);
            fails(consuming.connect_images(&[]), ErrorKind::WrongState, &["other end"]);
            let producing =
                display.stream().remote(Endpoint::Producer, Reach::CrossProcess, far).unwrap();
            for end in [&producing, &consuming] {
                assert!(end.wait_while(StreamState::Initializing, PATIENCE).unwrap());
            }
            one_frame_crosses(&consuming, &producing);
        }
    });
}

#[test]
#[cfg_attr(
    not(target_arch = "x86_64"),
    ignore = "it starts itself, which under qemu-user needs binfmt_misc"
)]
fn the_example_passes_frames_between_two_processes() {
    let mut command = example("stream_frames");
    if !on_board() {
        command.envs(fake_environment("jetson"));
    }
    assert_eq!(
        run(&mut command),
        "got frame 1\ngot frame 2\ngot frame 3\ngot frame 4\ngot frame 5\n"
    );
}
