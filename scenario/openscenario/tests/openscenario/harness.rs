//! Writes small scenarios of two cars, `a` and `b`, and plays them.

use std::sync::Arc;

use autosim_files::FileError;
use autosim_openscenario::model::{ObjectId, Storyboard};
use autosim_openscenario::{Bundle, Effect, EntityState, Library, Player, Source};

pub const TICK: f64 = 0.05;
pub const HEADER: &str = r#"<OpenSCENARIO><FileHeader revMajor="1" revMinor="3"/>"#;
pub const A: ObjectId = ObjectId(0);
pub const B: ObjectId = ObjectId(1);

/// A scenario as it is played, with the name and the time of each event so far.
#[derive(Clone)]
pub struct Run {
    pub player: Player,
    pub events: Vec<(String, f64)>,
    pub warnings: Vec<String>,
}

/// Opens `case.xosc`. Beside it are the map, the catalog and the tour.
pub fn open(text: &str) -> Result<Source, FileError> {
    let files = [
        ("case.xosc", text),
        ("tour.xosc", include_str!("tour.xosc")),
        ("fork.xodr", include_str!("fork.xodr")),
        ("vehicles.xosc", include_str!("vehicles.xosc")),
    ];
    let files = files.map(|(name, text)| (format!("suite/{name}").into(), text.into()));
    Source::open(&Arc::new(Library::of(Bundle(files.into()))), "suite/case.xosc".as_ref())
}

pub fn read(text: &str) -> Result<Storyboard, FileError> {
    open(text)?.read(&[])
}

/// Each car has its first actions, and `acts` make up the story.
pub fn scenario(a: &[String], b: &[String], acts: &str) -> String {
    let car = r#"<CatalogReference catalogName="vehicles" entryName="car"/>"#;
    let [a, b] = [a, b].map(<[String]>::concat);
    format!(
        r#"{HEADER}<ParameterDeclarations/>
        <VariableDeclarations><VariableDeclaration name="n" variableType="int" value="0"/></VariableDeclarations>
        <CatalogLocations><VehicleCatalog><Directory path="."/></VehicleCatalog></CatalogLocations>
        <RoadNetwork><LogicFile filepath="fork.xodr"/></RoadNetwork>
        <Entities><ScenarioObject name="a">{car}</ScenarioObject><ScenarioObject name="b">{car}</ScenarioObject></Entities>
        <Storyboard><Init><Actions><Private entityRef="a">{a}</Private><Private entityRef="b">{b}</Private></Actions></Init>
        <Story name="story">{acts}</Story></Storyboard></OpenSCENARIO>"#
    )
}

/// An act in which `a` has these events in one maneuver.
pub fn act(events: &[String]) -> String {
    format!(
        r#"<Act name="act"><ManeuverGroup name="group" maximumExecutionCount="1">
        <Actors selectTriggeringEntities="false"><EntityRef entityRef="a"/></Actors>
        <Maneuver name="maneuver">{}</Maneuver></ManeuverGroup></Act>"#,
        events.concat()
    )
}

pub fn event(name: &str, priority: &str, action: &str, conditions: &str) -> String {
    format!(
        r#"<Event name="{name}" priority="{priority}"><Action name="{name} action">{action}</Action>
        <StartTrigger><ConditionGroup>{conditions}</ConditionGroup></StartTrigger></Event>"#
    )
}

/// Wraps XML in elements, the outermost first.
pub fn within(names: &str, inner: &str) -> String {
    names.rsplit(' ').fold(inner.into(), |inner, name| format!("<{name}>{inner}</{name}>"))
}

pub fn condition(edge: &str, delay: f64, inner: &str) -> String {
    format!(r#"<Condition name="c" delay="{delay}" conditionEdge="{edge}">{inner}</Condition>"#)
}

pub fn by_value(inner: &str) -> String {
    condition("none", 0.0, &within("ByValueCondition", inner))
}

pub fn by_entity(entity: &str, inner: &str) -> String {
    let who = format!(
        r#"<TriggeringEntities triggeringEntitiesRule="any"><EntityRef entityRef="{entity}"/></TriggeringEntities>"#
    );
    condition("none", 0.0, &within("ByEntityCondition", &(who + &within("EntityCondition", inner))))
}

pub fn from(time: f64) -> String {
    by_value(&format!(r#"<SimulationTimeCondition rule="greaterOrEqual" value="{time}"/>"#))
}

pub fn lane(road: u32, lane: i32, s: f64) -> String {
    format!(r#"<LanePosition roadId="{road}" laneId="{lane}" s="{s}"/>"#)
}

pub fn teleport(position: &str) -> String {
    within("PrivateAction TeleportAction Position", position)
}

pub fn change_speed(shape: &str, dimension: &str, value: f64, speed: f64) -> String {
    let inner = format!(
        r#"<SpeedActionDynamics dynamicsShape="{shape}" dynamicsDimension="{dimension}" value="{value}"/>
        <SpeedActionTarget><AbsoluteTargetSpeed value="{speed}"/></SpeedActionTarget>"#
    );
    within("PrivateAction LongitudinalAction SpeedAction", &inner)
}

/// The actions that start a car in a lane of road 1.
pub fn rolling(id: i32, s: f64, speed: f64) -> Vec<String> {
    vec![teleport(&lane(1, id, s)), change_speed("step", "time", 0.0, speed)]
}

/// An action that adds 1 to the variable `n`.
pub fn count() -> String {
    let rule = within("ModifyAction Rule", r#"<AddValue value="1"/>"#);
    format!(
        r#"<GlobalAction><VariableAction variableRef="n">{rule}</VariableAction></GlobalAction>"#
    )
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}

#[track_caller]
pub fn assert_at(state: &EntityState, [x, y, heading]: [f64; 3], tolerance: f64) {
    assert_near(state.position.x, x, tolerance);
    assert_near(state.position.y, y, tolerance);
    assert_near(libm::remainder(state.heading - heading, std::f64::consts::TAU), 0.0, tolerance);
}

impl Run {
    #[track_caller]
    pub fn of(text: &str) -> Self {
        let player = Player::new(Arc::new(read(text).unwrap()), 0).unwrap();
        Self { player, events: Vec::new(), warnings: Vec::new() }
    }

    /// Plays on until a time, or until it stops.
    pub fn until(&mut self, time: f64) -> &mut Self {
        loop {
            self.player.check();
            for effect in self.player.take_effects() {
                match effect {
                    Effect::Event(id) => self
                        .events
                        .push((self.player.storyboard()[id].name.clone(), self.player.time())),
                    Effect::Warning(warning) => self.warnings.push(warning.to_string()),
                    _ => {}
                }
            }
            if self.player.has_stopped() || self.player.time() >= time {
                return self;
            }
            self.player.step(TICK);
        }
    }

    pub fn a(&self) -> &EntityState {
        self.player.state(A)
    }

    pub fn b(&self) -> &EntityState {
        self.player.state(B)
    }

    /// The times at which an event has started.
    pub fn starts(&self, name: &str) -> Vec<f64> {
        self.events.iter().filter(|it| it.0 == name).map(|it| it.1).collect()
    }
}
