//! Against a mock server on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::Receiver;

use autosim_osm::{Document, FetchError, fetch, fetch_with};

use crate::EDITED;

const TIMED_OUT: &str = r#"<osm><node id="1" lat="1" lon="2"/>
    <remark> runtime error: Query timed out in "query" at line 1 after 181 seconds. </remark></osm>"#;

/// Fetches from a server that gives these answers in turn, and also gives the queries it got.
fn fetch_from(
    answers: &[(u16, &'static str)],
    bbox: &str,
) -> (Result<Document, FetchError>, Vec<String>) {
    let (url, queries) = serve(answers, "Retry-After: 0\r\n");
    (fetch(&url, bbox.parse().unwrap(), &mut |_| {}), queries.try_iter().collect())
}

/// Starts a server that adds `headers` to each answer. Gives its address and the queries it gets.
fn serve(answers: &[(u16, &'static str)], headers: &'static str) -> (String, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/api/interpreter", listener.local_addr().unwrap());
    let answers = answers.to_vec();
    let (sender, queries) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        for (status, body) in answers {
            let mut stream = BufReader::new(listener.accept().unwrap().0);
            let lines = (&mut stream).lines().map(|line| line.unwrap().to_lowercase());
            let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let length = head.iter().find_map(|line| line.strip_prefix("content-length: "));
            let mut query = vec![0; length.unwrap().parse().unwrap()];
            stream.read_exact(&mut query).unwrap();
            sender.send(String::from_utf8(query).unwrap().replace("%2C", ",")).unwrap();
            let head = format!("{headers}Connection: close\r\nContent-Length: {}", body.len());
            write!(stream.get_mut(), "HTTP/1.1 {status} X\r\n{head}\r\n\r\n{body}").unwrap();
        }
    });
    (url, queries)
}

#[test]
fn too_many_requests_mean_a_wait_of_thirty_seconds_unless_the_server_names_one() {
    let cases = [
        ([429, 429, 429], "", [30, 60, 60]),
        ([429, 504, 504], "Retry-After: soon\r\n", [30, 4, 8]),
        ([429, 503, 429], "Retry-After: 7\r\n", [7, 7, 7]),
    ];
    for (statuses, headers, expected) in cases {
        let answers = [&statuses.map(|status| (status, ""))[..], &[(200, EDITED)]].concat();
        let (url, _queries) = serve(&answers, headers);
        let mut notes = Vec::new();
        let mut waits = Vec::new();
        let map = fetch_with(
            &url,
            "15,48,15.2,48.3".parse().unwrap(),
            &mut |note| notes.push(note.to_owned()),
            &mut |wait| waits.push(wait.as_secs()),
        );
        assert!(map.is_ok());
        assert_eq!(waits, expected);
        assert!(notes[1].contains(&format!("429); waiting {} s", expected[0])), "{notes:?}");
    }
}

#[test]
fn a_busy_server_and_a_timed_out_query_are_tried_again() {
    let answers = [(429, ""), (504, ""), (200, TIMED_OUT), (200, EDITED)];
    let (map, queries) = fetch_from(&answers, "15,48,15.2,48.3");
    assert_eq!(map.unwrap().data.ways.len(), 1);
    assert_eq!(queries.len(), 4);
    assert!(queries[0].contains("48,15,48.3,15.2"), "{}", queries[0]);
}

#[test]
fn retries_are_bounded_and_a_partial_map_is_never_returned() {
    let (map, queries) = fetch_from(&[(200, TIMED_OUT); 9], "15,48,15.2,48.3");
    assert!(matches!(map, Err(FetchError::Busy { .. })));
    assert_eq!(queries.len(), 4);
}

#[test]
fn a_refusal_or_a_web_page_is_not_tried_again() {
    for answer in [(400, "bad query"), (200, "<html>Sign in</html>")] {
        let (map, queries) = fetch_from(&[answer; 2], "15,48,15.2,48.3");
        assert!(matches!(map, Err(FetchError::Refused { .. })));
        assert_eq!(queries.len(), 1);
    }
}

#[test]
fn a_box_across_the_antimeridian_is_asked_for_in_two_halves() {
    let (_, queries) = fetch_from(&[(200, EDITED)], "179.9,1,-179.8,2");
    assert!(queries[0].contains("1,179.9,2,180") && queries[0].contains("1,-180,2,-179.8"));
}

#[test]
fn a_huge_box_is_refused_without_asking() {
    let (map, queries) = fetch_from(&[], "0,0,10,10");
    assert!(matches!(map, Err(FetchError::TooLarge)) && queries.is_empty());
}
