//! The clock, the clients and the messages.

use autosim_client::ClientError;
use autosim_protocol::message::{ClientStatus, Mode, Request, Response, RunState, Status};
use serde_json::json;

use super::{Remote, unexpected_answer};
use crate::report::{Report, counted};

type Result<T = Report> = std::result::Result<T, ClientError>;

/// The report of the server's clock.
pub fn clock(remote: &mut Remote) -> Result {
    Ok(clock_of(&ask_status(remote)?))
}

/// The report of a run that has ended.
pub fn ended() -> Report {
    Report { data: json!({ "state": "ended" }), text: "the run has ended".into() }
}

/// The report of `ctl status`.
pub fn status(remote: &mut Remote) -> Result {
    let status = ask_status(remote)?;
    let Response::Summary(summary) = remote.ask(Request::Summary)? else {
        return Err(unexpected_answer());
    };
    let mut report = clock_of(&status);
    let run = Report::of(&summary, 0.0);
    for key in ["sim_seconds", "vehicles", "collisions", "hash", "robots"] {
        report.data[key] = run.data[key].clone();
    }
    let after_the_time = run.text.split_once('\n').unwrap_or_default().1;
    report.text += &format!("\n{after_the_time}{}", list(&status.clients));
    Ok(report)
}

/// The report of `ctl clients`.
pub fn clients(remote: &mut Remote) -> Result {
    let clients = ask_status(remote)?.clients;
    Ok(Report { data: json!({ "clients": clients }), text: list(&clients) })
}

/// The report of `ctl messages`.
pub fn messages(remote: &mut Remote) -> Result {
    let Response::Log(entries) = remote.ask(Request::Log)? else { return Err(unexpected_answer()) };
    let text = entries.iter().map(|entry| format!("{entry}\n")).collect();
    Ok(Report { data: json!({ "messages": entries }), text })
}

fn ask_status(remote: &mut Remote) -> Result<Status> {
    let Response::Status(status) = remote.ask(Request::Status)? else {
        return Err(unexpected_answer());
    };
    Ok(*status)
}

fn clock_of(status: &Status) -> Report {
    let Status { tick, time, step, .. } = status;
    let state = match status.state {
        RunState::Waiting => "waiting for clients",
        RunState::Running => "running",
        RunState::Paused => "paused",
    };
    let mode = if status.mode == Mode::Lockstep { "lockstep" } else { "real time" };
    let speed = status.speed.map_or("unbounded".into(), |speed| speed.to_string());
    let text =
        format!("{state} at tick {tick} ({time:.2} s); {mode}, speed {speed}, step {step} s");
    Report { data: json!(status), text }
}

fn list(clients: &[ClientStatus]) -> String {
    let lines = clients.iter().map(|ClientStatus { name, role, address, robots, awaited }| {
        let from = address.as_deref().unwrap_or("the server's own");
        let drives = if robots.is_empty() { "" } else { ", drives " };
        let awaited = if *awaited { " (the tick waits for it)" } else { "" };
        format!("\n  {name} ({from}): {role}{drives}{}{awaited}", robots.join(", "))
    });
    counted(clients.len() as u64, "client") + &lines.collect::<String>()
}
