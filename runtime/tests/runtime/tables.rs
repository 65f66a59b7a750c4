//! A CSV program plays as it reads, however a spreadsheet saved it.

use autosim_protocol::message::Level;
use autosim_runtime::{Options, Session};
use autosim_server::{Ending, Program, ProgramPlan};

use crate::fixtures::{flat, lasting, number};

/// The throttle, the steering and the left indicator after each of six ticks.
fn played(text: &str) -> Result<Vec<[f64; 3]>, String> {
    let mut start = flat(&["a"]);
    let program = Program::Table { path: "in.csv".into(), text: text.into() };
    start.programs.push(ProgramPlan { entity: "a".into(), program, arguments: Vec::new() });
    let options = Options { settings: lasting(0.3), ..Options::default() };
    let mut session = Session::new(start, options).map_err(|error| error.to_string())?;
    let mut rows = Vec::new();
    loop {
        match session.step().unwrap() {
            None => rows.push(["drive.throttle", "drive.steer", "lights.left"].map(|path| {
                (number(session.server(), &format!("a.chassis.{path}")) * 1e9).round() / 1e9
            })),
            Some(Ending::Lost(cause)) => return Err(cause.to_string()),
            Some(_) => return Ok(rows),
        }
    }
}

fn with_names(text: &str) -> String {
    let text = text.replace("THR", "chassis.drive.throttle").replace("STR", "chassis.drive.steer");
    text.replace("LFT", "chassis.lights.left")
}

#[test]
fn numbers_are_interpolated_flags_step_and_the_last_row_holds_in_every_spelling() {
    let wanted = [0.0, 0.125, 0.25, 0.375, 0.5, 0.5].into_iter().enumerate();
    let wanted = wanted.map(|(tick, throttle)| match tick {
        ..2 => [throttle, 0.0, 0.0],
        _ => [throttle, -0.1, 1.0],
    });
    let wanted: Vec<_> = wanted.collect();
    for text in [
        "time,THR,STR,LFT\n0,0,,0\n0.1,,-0.1,1\n0.2,0.5,,\n",
        "sep=;\nTime (s);THR;STR;LFT\n0;0;;FALSE\n0,1;;-0,1;TRUE\n0,2;0,5\n;;;\n",
        "My test, at 5 m/s\n\n\"THR\"\t\"TIME\"\tSTR\tLFT\n0%\t0\t\toff\n\t0,1\t\u{2212}0,1\ton\n50 %\t0,2",
        ",time,THR,STR,LFT,,\n0,0.0,0.0,,False\n# turn now\n1,1E-1,,-.1,True\n\n2, 0.2 ,+0.5",
        "time,Chassis.Drive.Throttle,STR,LFT\n0,0,,0\n\"0,1\",,\"-0,1\",1\n\"0,2\",\"0,5\",,",
    ] {
        assert_eq!(played(&with_names(text)).as_ref(), Ok(&wanted), "{text}");
    }
}

#[test]
fn two_rows_at_one_time_make_a_jump() {
    let rows = played(&with_names("time,THR\n0,0.2\n0.15,0.2\n0.15,0.8")).unwrap();
    assert_eq!(rows.iter().map(|row| row[0]).collect::<Vec<_>>(), [0.2, 0.2, 0.2, 0.8, 0.8, 0.8]);
}

#[test]
fn a_table_that_is_wrong_or_ambiguous_is_refused_with_its_line() {
    for (text, message) in [
        ("", "in.csv: the file is empty"),
        ("t,THR\n0,1", "in.csv: there is no header row with a `time` column"),
        ("time_ms,THR\n0,1", "`time` column, in seconds"),
        ("time,THR", "in.csv:1: there are no rows"),
        ("time,THR,THR\n0,1,1", "in.csv:1: two columns are named"),
        ("\ntime,chassis.drive.trottle\n0,1", "in.csv:2: there is no `chassis.drive.trottle`; did"),
        ("time,THR\n0,0\n\n1,NaN", "in.csv:4: `chassis.drive.throttle` must be finite"),
        ("time,THR\n0,0\n1,full", "in.csv:3: `chassis.drive.throttle` takes a number, not `full`"),
        ("time,LFT\n0,blink", "in.csv:2: `chassis.lights.left` takes true or false"),
        ("time,THR\n1,0\n0,1", "in.csv:3: the time goes back"),
        ("time,THR\n00:01,0", "in.csv:2: the time must be a number of seconds"),
        ("time,THR\n#0,1\n#DIV/0!,0", "in.csv:3: the time must be a number of seconds"),
        ("time,THR\n0,0,5", "in.csv:2: `5` is in a column with no name"),
        (
            "time\tTHR\n0\t0\n1,000\t1",
            "in.csv:3: the comma in `1,000` may mark decimals or thousands",
        ),
        ("time;THR\n0;0,5\n1.000;1", "in.csv:2: `0,5` has a comma and `1.000` a point"),
        ("time,THR,brake\n0,0,full", "in.csv:1: there is no `brake`; did you mean"),
        ("time,THR,grip\n0,0,1", "in.csv:1: there is no `grip`"),
        ("time,remarks\n0,go", "in.csv:1: no column names a value"),
        ("time,chassis.gps.x\n0,1", "in.csv:2: `chassis.gps.x` can only be read"),
    ] {
        let error = played(&with_names(text)).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn no_text_panics_the_parser() {
    let chunks =
        ["time", "a", ",", ";", "\t", "\n", "\"", "0", "1.5", "-", "%", "é", " ", "#", "e9"];
    let mut rng = fastrand::Rng::with_seed(2);
    let parsed = (0..5000).filter(|_| {
        let text: String = (0..rng.usize(..12)).filter_map(|_| rng.choice(chunks)).collect();
        autosim_client::SetpointTable::parse("x".as_ref(), &format!("time,a\n{text}")).is_ok()
    });
    assert!(parsed.count() > 50);
}

#[test]
fn what_a_table_probably_does_not_mean_gets_one_warning_with_its_line() {
    for (text, warning) in [
        ("time,THR\n0,0\n9,1", None),
        ("time,THR\n20,1", None),
        (
            "time,THR\n\n1700000000.0,0.3\n1700000001,1",
            Some("in.csv:3: nothing is set for the first 1700000000 s"),
        ),
        ("time,THR\n52200,0.3", Some("in.csv:2: nothing is set")),
        (
            "time,THR\n0,0\n1,30\n2,100",
            Some(
                "in.csv:3: `chassis.drive.throttle` goes from 0 to 1, so 30 is clamped to 1; 1 more",
            ),
        ),
        ("time,STR\n0,-15", Some("in.csv:2: `chassis.drive.steer` goes from")),
        ("time,LFT\n0,-1", Some("in.csv:2: `chassis.lights.left` goes from 0 to 1")),
        (
            "time,THR,remarks\n0,0.5,\"lap 1, dry\"\n1,0.5,2",
            Some("in.csv:1: the column `remarks` names no value"),
        ),
        ("Driver's comment;time;THR\n;0;0,5", Some("in.csv:1: the column `Driver's comment`")),
    ] {
        let mut start = flat(&["a"]);
        let program = Program::Table { path: "in.csv".into(), text: with_names(text).into() };
        start.programs.push(ProgramPlan { entity: "a".into(), program, arguments: Vec::new() });
        let mut session = crate::fixtures::session(start, 0.2, Vec::new());
        assert_eq!(session.run().unwrap(), Ending::TimeUp, "{text}");
        let warnings = session.server().log_entries().filter(|it| it.level == Level::Warning);
        let warnings: Vec<&str> = warnings.map(|entry| entry.text.as_str()).collect();
        assert_eq!(warnings.len(), usize::from(warning.is_some()), "{text}: {warnings:?}");
        assert!(warning.is_none_or(|it| warnings[0].contains(it)), "{warnings:?}");
    }
}
