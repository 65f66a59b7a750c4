use autosim_protocol::message::{Request, TickCommands, ToClient, ToServer, printable};
use autosim_protocol::poses::{PoseSnapshot, Receiver};
use autosim_protocol::tree::{EntityId, NodeId, Value};
use autosim_protocol::url::{Fingerprint, Token, Url};
use autosim_protocol::wire::{self, FrameDecoder, WireError};
use fastrand::Rng;

fn feed(decoder: &mut FrameDecoder, bytes: &[u8]) {
    decoder.space()[..bytes.len()].copy_from_slice(bytes);
    decoder.filled(bytes.len());
}

fn messages() -> Vec<ToServer> {
    let node = NodeId { entity: EntityId(3), slot: 700 };
    let sets = vec![(node, Value::Number(-0.25)), (node, Value::Numbers(vec![1.5; 300]))];
    vec![
        ToServer::Hello { token: Token([7; 16]), name: "åsa".into() },
        ToServer::TickCommands(TickCommands { serial: 9, sets, ..TickCommands::default() }),
        ToServer::Request(1, Request::Get(node)),
    ]
}

#[test]
fn messages_come_out_whole_however_the_stream_is_cut() {
    let stream: Vec<u8> = messages().iter().flat_map(wire::frame).collect();
    for cut in [1, 2, 3, 5, 64, 1000, stream.len()] {
        let mut decoder = FrameDecoder::default();
        let mut got = Vec::<ToServer>::new();
        for chunk in stream.chunks(cut) {
            feed(&mut decoder, chunk);
            got.extend(std::iter::from_fn(|| decoder.take(1 << 20).unwrap()));
        }
        assert_eq!(got, messages());
    }
}

#[test]
fn an_oversized_message_is_refused_by_its_first_four_bytes() {
    let mut decoder = FrameDecoder::default();
    feed(&mut decoder, &1025u32.to_le_bytes());
    let refusal = WireError::TooLarge { size: 1025, limit: 1024 };
    assert_eq!(decoder.take::<ToServer>(1024), Err(refusal));
}

#[test]
fn a_length_that_lies_claims_no_memory() {
    let name_of_a_terabyte = [&[0][..], &[0; 16], &[253], &(1u64 << 40).to_le_bytes()].concat();
    assert_eq!(wire::decode::<ToServer>(&name_of_a_terabyte), Err(WireError::Garbled));
}

#[test]
fn damaged_bytes_never_panic_a_decoder() {
    let mut rng = Rng::with_seed(1);
    let mut refused = 0;
    for message in messages().iter().cycle().take(6000) {
        let mut bytes = wire::encode(message);
        bytes.truncate(rng.usize(1..=bytes.len().min(80)));
        for _ in 0..rng.usize(0..20) {
            let at = rng.usize(..bytes.len());
            bytes[at] = rng.u8(..);
        }
        refused += usize::from(wire::decode::<ToServer>(&bytes).is_err());
        let _ = wire::decode::<ToClient>(&bytes);
        let _ = PoseSnapshot::default().apply(&bytes);
        let _ = Receiver::new(0).receive(&bytes);
    }
    assert!(refused > 3000);
}

#[test]
fn a_greeting_of_another_version_names_both() {
    let mut greeting: [u8; 12] = wire::greeting().try_into().unwrap();
    assert_eq!(wire::check_greeting(&greeting), Ok(()));
    greeting[8] = 99;
    let words = wire::check_greeting(&greeting).unwrap_err().to_string();
    assert!(words.contains("version 99") && words.contains("version 2;"), "{words}");
    assert_eq!(wire::check_greeting(b"GET / HTTP/1"), Err(WireError::NotAutoSim));
}

#[test]
fn a_url_reads_back_as_it_was_written_and_hides_its_token_from_debugging() {
    for host in ["127.0.0.1", "::1", "sim.example"] {
        let fingerprint = Fingerprint([0xab; 32]);
        let token = Token([0x5c; 16]);
        let url = Url { host: host.into(), port: 4433, fingerprint, token };
        assert_eq!(format!(" {url}/\r\n").parse(), Ok(url.clone()));
        assert!(!format!("{url:?}").contains("92"));
        let text = url.to_string();
        assert!((0..text.len()).all(|end| text[..end].parse::<Url>().is_err()));
    }
}

#[test]
fn a_peers_text_cannot_move_the_cursor_or_start_a_line() {
    assert_eq!(printable("a\u{1b}[2J\nbéé", 9), "a [2J bé");
}
