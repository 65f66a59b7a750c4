//! `GlobalAction` and `PrivateAction`.

use super::conditions::read_system;
use super::entities::read_limits;
use super::environment::read_environment;
use super::parameters::Type;
use super::positions::IS_ABSOLUTE;
use super::{Node, Reader, Result, Store};
use crate::model::{
    Action, CoordinateSystem, Dimension, Dynamics, DynamicsShape, FollowTrajectory, GlobalAction,
    KeepDistance, LaneOffset, Light, ObjectId, Performance, PrivateAction, SpeedProfile,
    Synchronize, TargetLane, TargetSpeed, Timing, Value, VariableId, Visibility,
};
use crate::xml::shortened;

const SHAPES: &[(&str, DynamicsShape)] = &[
    ("step", DynamicsShape::Step),
    ("linear", DynamicsShape::Linear),
    ("cubic", DynamicsShape::Cubic),
    ("sinusoidal", DynamicsShape::Sinusoidal),
];
const DIMENSIONS: &[(&str, Dimension)] =
    &[("time", Dimension::Time), ("distance", Dimension::Distance), ("rate", Dimension::Rate)];
const IS_SMOOTH: &[(&str, bool)] = &[("follow", true), ("position", false)];
const AHEAD: &[(&str, Option<f64>)] = &[
    ("trailingReferencedEntity", Some(-1.0)),
    ("leadingReferencedEntity", Some(1.0)),
    ("any", None),
];
const BESIDE: &[(&str, Option<f64>)] = &[
    ("leftToReferencedEntity", Some(1.0)),
    ("rightToReferencedEntity", Some(-1.0)),
    ("any", None),
];
/// The elements that only hold one action of several kinds.
const GROUPS: [&str; 9] = [
    "GlobalAction",
    "InfrastructureAction",
    "TrafficSignalAction",
    "PrivateAction",
    "LongitudinalAction",
    "LateralAction",
    "RoutingAction",
    "AppearanceAction",
    "TrailerAction",
];

impl Reader<'_> {
    /// A `GlobalAction`, or a `PrivateAction` of these actors.
    pub(super) fn action(&mut self, group: Node, actors: &[ObjectId]) -> Result<Action> {
        let mut node = group;
        while GROUPS.contains(&node.name()) {
            node = node.choice()?;
        }
        match group.name() {
            "GlobalAction" => self.global_action(node).map(Action::Global),
            "PrivateAction" => self.private_action(node, actors).map(Action::Private),
            _ => Err(node.choice().unwrap_or(node).unsupported()),
        }
    }

    /// The attribute `value`, as one that a variable can have.
    pub(super) fn value_for(&self, variable: VariableId, node: Node) -> Result<Value> {
        let kind = Type::of(&self.board.variables[variable.0]);
        kind.convert("value", &node.required("value")?).map_err(|why| node.error(why))
    }

    fn global_action(&mut self, node: Node) -> Result<GlobalAction> {
        Ok(match node.name() {
            "EnvironmentAction" => {
                let read = |_: &mut Self, it: Node| read_environment(it);
                GlobalAction::Environment(self.entry(node.choice()?, &["Environment"], read)?)
            }
            "EntityAction" => {
                let object = self.object_ref(node, "entityRef")?;
                match node.optional("AddEntityAction") {
                    Some(add) => GlobalAction::AddEntity(object, self.position_in(add)?),
                    None => node
                        .child("DeleteEntityAction")
                        .map(|_| GlobalAction::DeleteEntity(object))?,
                }
            }
            "ParameterAction" => self.assignment(node, "parameterRef", Store::Parameter)?,
            "VariableAction" => self.assignment(node, "variableRef", Store::Variable)?,
            "SetMonitorAction" => {
                let monitor = self.variable(node, "monitorRef", Store::Monitor)?;
                GlobalAction::Set(monitor, self.value_for(monitor, node)?)
            }
            "TrafficSignalStateAction" => {
                GlobalAction::SignalState { signal: node.text("name")?, state: node.text("state")? }
            }
            "TrafficSignalControllerAction" => {
                let (controller, phase) = self.signal_phase(node)?;
                GlobalAction::SignalPhase { controller, phase }
            }
            "TrafficAction" => return Err(node.choice()?.unsupported()),
            _ => return Err(node.unsupported()),
        })
    }

    fn assignment(&mut self, node: Node, attribute: &str, store: Store) -> Result<GlobalAction> {
        let variable = self.variable(node, attribute, store)?;
        if let Some(set) = node.optional("SetAction") {
            return Ok(GlobalAction::Set(variable, self.value_for(variable, set)?));
        } else if !matches!(self.board.variables[variable.0], Value::Number(_)) {
            return Err(node.error("only a number can be modified"));
        }
        let rule = node.child("ModifyAction")?.child("Rule")?.choice()?;
        let (factor, addend) = match rule.name() {
            "AddValue" => (1.0, rule.number("value")?),
            "MultiplyByValue" => (rule.number("value")?, 0.0),
            _ => return Err(rule.unsupported()),
        };
        Ok(GlobalAction::Modify { variable, factor, addend })
    }

    fn private_action(&mut self, node: Node, actors: &[ObjectId]) -> Result<PrivateAction> {
        Ok(match node.name() {
            "TeleportAction" => PrivateAction::Teleport(self.position_in(node)?),
            "SpeedAction" => self.speed(node)?,
            "SpeedProfileAction" => PrivateAction::SpeedProfile(self.speed_profile(node)?),
            "LongitudinalDistanceAction" => {
                let side = node.optional_word("displacement", AHEAD)?.unwrap_or(Some(-1.0));
                PrivateAction::LongitudinalDistance(self.keep_distance(node, side)?)
            }
            "LateralDistanceAction" => {
                let side = node.optional_word("displacement", BESIDE)?.flatten();
                PrivateAction::LateralDistance(self.keep_distance(node, side)?)
            }
            "SynchronizeAction" => PrivateAction::Synchronize(Box::new(self.synchronize(node)?)),
            "LaneChangeAction" => self.lane_change(node)?,
            "LaneOffsetAction" => PrivateAction::LaneOffset(self.lane_offset(node)?),
            "AssignRouteAction" => PrivateAction::AssignRoute(self.route(node.choice()?)?),
            "AcquirePositionAction" => PrivateAction::AcquirePosition(self.position_in(node)?),
            "RandomRouteAction" => PrivateAction::RandomRoute,
            "FollowTrajectoryAction" => PrivateAction::FollowTrajectory(self.follow(node)?),
            "VisibilityAction" => PrivateAction::Visibility(Visibility {
                graphics: node.flag("graphics")?,
                sensors: node.flag("sensors")?,
                traffic: node.flag("traffic")?,
            }),
            "ActivateControllerAction" => {
                read_activation(node).map(|[lateral, longitudinal]| PrivateAction::Controller {
                    lateral,
                    longitudinal,
                })?
            }
            "ControllerAction" => self.controller_action(node, actors)?,
            "ConnectTrailerAction" => {
                PrivateAction::Trailer(Some(self.object_ref(node, "trailerRef")?))
            }
            "DisconnectTrailerAction" => PrivateAction::Trailer(None),
            "LightStateAction" => read_light(node)?,
            "AnimationAction" => {
                node.ignore();
                node.warn("<AnimationAction> is not drawn");
                let seconds = node.optional_size("animationDuration")?.unwrap_or(0.0);
                PrivateAction::Appearance { light: None, seconds }
            }
            _ => return Err(node.unsupported()),
        })
    }

    fn speed(&self, node: Node) -> Result<PrivateAction> {
        let target = node.child("SpeedActionTarget")?.choice()?;
        let object = match target.name() {
            "AbsoluteTargetSpeed" => None,
            "RelativeTargetSpeed" => Some(self.object_ref(target, "entityRef")?),
            _ => return Err(target.unsupported()),
        };
        Ok(PrivateAction::Speed {
            target: read_target_speed(target, object)?,
            dynamics: read_dynamics(node.child("SpeedActionDynamics")?)?,
            is_continuous: object.is_some() && target.flag("continuous")?,
        })
    }

    fn speed_profile(&self, node: Node) -> Result<SpeedProfile> {
        node.child("SpeedProfileEntry")?;
        let entry = |it: Node| Ok((it.number("speed")?, it.optional_size("time")?));
        let is_relative = node.get::<String>("entityRef")?.is_some_and(|it| !it.is_empty());
        Ok(SpeedProfile {
            object: is_relative.then(|| self.object_ref(node, "entityRef")).transpose()?,
            entries: node.all("SpeedProfileEntry").map(entry).collect::<Result<_>>()?,
            limits: node.optional("DynamicConstraints").map(read_limits).transpose()?,
            is_smooth: node.word("followingMode", IS_SMOOTH)?,
        })
    }

    fn keep_distance(&self, node: Node, side: Option<f64>) -> Result<KeepDistance> {
        let [metres, seconds] = [node.get::<f64>("distance")?, node.get("timeGap")?];
        if metres.zip(seconds).is_some_and(|(metres, seconds)| metres != 0.0 && seconds != 0.0) {
            return Err(node.error("give `distance` or `timeGap`, but not both"));
        }
        let limits = node.optional("DynamicConstraints").map(read_limits).transpose()?;
        Ok(KeepDistance {
            object: self.object_ref(node, "entityRef")?,
            metres: metres.unwrap_or(0.0).abs(),
            seconds: seconds.unwrap_or(0.0).abs(),
            side,
            system: read_system(node)?.unwrap_or(CoordinateSystem::Entity),
            is_freespace: node.flag("freespace")?,
            is_continuous: node.flag("continuous")?,
            limits: limits.unwrap_or(Performance::UNLIMITED),
        })
    }

    fn synchronize(&mut self, node: Node) -> Result<Synchronize> {
        let master = self.object_ref(node, "masterEntityRef")?;
        let speed = node.optional("FinalSpeed").map(Node::choice).transpose()?;
        let final_speed = speed.map(|it| match it.name() {
            "AbsoluteSpeed" => read_target_speed(it, None),
            "RelativeSpeedToMaster" => read_target_speed(it, Some(master)),
            _ => Err(it.unsupported()),
        });
        let steady = |name, attribute| {
            speed.and_then(|it| it.optional(name)).map_or(Ok(0.0), |it| it.size(attribute))
        };
        let tolerance = |name| node.optional_size(name).map(Option::unwrap_or_default);
        Ok(Synchronize {
            master,
            targets: [
                self.position(node.child("TargetPositionMaster")?)?,
                self.position(node.child("TargetPosition")?)?,
            ],
            tolerances: [tolerance("targetToleranceMaster")?, tolerance("targetTolerance")?],
            final_speed: final_speed.transpose()?,
            steady_metres: steady("TargetDistanceSteadyState", "distance")?,
            steady_seconds: steady("TargetTimeSteadyState", "time")?,
        })
    }

    fn lane_change(&self, node: Node) -> Result<PrivateAction> {
        let lane = node.child("LaneChangeTarget")?.choice()?;
        let target = match lane.name() {
            "AbsoluteTargetLane" => TargetLane::Absolute(lane.required("value")?),
            "RelativeTargetLane" => {
                TargetLane::Relative(self.object_ref(lane, "entityRef")?, lane.required("value")?)
            }
            _ => return Err(lane.unsupported()),
        };
        let dynamics = read_dynamics(node.child("LaneChangeActionDynamics")?)?;
        Ok(PrivateAction::LaneChange {
            target,
            offset: node.number_or_zero("targetLaneOffset")?,
            dynamics,
        })
    }

    fn lane_offset(&self, node: Node) -> Result<LaneOffset> {
        let target = node.child("LaneOffsetTarget")?.choice()?;
        let object = match target.name() {
            "AbsoluteTargetLaneOffset" => None,
            "RelativeTargetLaneOffset" => Some(self.object_ref(target, "entityRef")?),
            _ => return Err(target.unsupported()),
        };
        let dynamics = node.child("LaneOffsetActionDynamics")?;
        Ok(LaneOffset {
            object,
            offset: target.number("value")?,
            shape: dynamics.word("dynamicsShape", SHAPES)?,
            max_acceleration: dynamics.limit("maxLateralAcc")?,
            is_continuous: node.flag("continuous")?,
        })
    }

    fn follow(&mut self, node: Node) -> Result<FollowTrajectory> {
        let trajectory =
            self.trajectory(node.other_than(&["TimeReference", "TrajectoryFollowingMode"])?)?;
        let reference = node.child("TimeReference")?;
        reference.optional("None");
        let timing = reference.optional("Timing").map(read_timing).transpose()?;
        if timing.is_some() && !trajectory.times().is_some_and(|times| times.is_sorted()) {
            let cause =
                "with <Timing>, each point of the trajectory needs a time, and they must rise";
            return Err(reference.error(cause));
        }
        Ok(FollowTrajectory {
            trajectory,
            timing,
            is_smooth: node.child("TrajectoryFollowingMode")?.word("followingMode", IS_SMOOTH)?,
            start: node.optional_size("initialDistanceOffset")?.unwrap_or(0.0),
        })
    }

    fn controller_action(&mut self, node: Node, actors: &[ObjectId]) -> Result<PrivateAction> {
        let [mut lateral, mut longitudinal] = [None; 2];
        if let Some(assign) = node.optional("AssignControllerAction") {
            assign.ignore_attributes(&["activateAnimation", "activateLighting"]);
            let name = assign.choice().ok().map(|it| self.controller(it)).transpose()?;
            for actor in actors {
                self.board.objects[actor.0].controllers.extend(name.clone());
            }
            lateral = assign.get("activateLateral")?;
            longitudinal = assign.get("activateLongitudinal")?;
        }
        if let Some(activate) = node.optional("ActivateControllerAction") {
            [lateral, longitudinal] = read_activation(activate)?;
        }
        // Version 1.0 wants these overrides beside every controller, and files turn them all off.
        for value in node.all("OverrideControllerValueAction").flat_map(Node::children) {
            value.ignore();
            if value.flag("active")? {
                let name = value.name();
                let cause = format!("<{name}> of <OverrideControllerValueAction> is not supported");
                return Err(value.error(cause));
            }
        }
        Ok(PrivateAction::Controller { lateral, longitudinal })
    }
}

/// Of the lateral and the longitudinal domain. One that names no domain turns both on.
fn read_activation(node: Node) -> Result<[Option<bool>; 2]> {
    node.ignore_attributes(&["controllerRef", "objectControllerRef"]);
    let looks = node.get::<bool>("animation")?.or(node.get("lighting")?);
    let domains = [node.get("lateral")?, node.get("longitudinal")?];
    Ok(if domains == [None; 2] && looks.is_none() { [Some(true); 2] } else { domains })
}

fn read_dynamics(node: Node) -> Result<Dynamics> {
    // The entity's performance limits it in either mode.
    node.optional_word("followingMode", IS_SMOOTH)?;
    let shape = node.word("dynamicsShape", SHAPES)?;
    if shape == DynamicsShape::Step {
        // Files leave out what means nothing for a step.
        node.ignore_attributes(&["dynamicsDimension", "value"]);
        return Ok(Dynamics { shape, dimension: Dimension::Time, value: 0.0 });
    }
    let dimension = node.word("dynamicsDimension", DIMENSIONS)?;
    Ok(Dynamics { shape, dimension, value: node.number("value")?.abs() })
}

fn read_target_speed(node: Node, object: Option<ObjectId>) -> Result<TargetSpeed> {
    let value = node.number("value")?;
    let types = [("delta", false), ("factor", true)];
    let is_factor = object.is_some() && node.word("speedTargetValueType", &types)?;
    let (factor, addend) = if is_factor { (value, 0.0) } else { (1.0, value) };
    Ok(TargetSpeed { object, factor, addend })
}

fn read_timing(node: Node) -> Result<Timing> {
    let scale = node.number("scale")?;
    if scale <= 0.0 {
        return Err(node.error("`scale` of <Timing> must be above 0"));
    }
    let is_absolute = node.word("domainAbsoluteRelative", IS_ABSOLUTE)?;
    Ok(Timing { is_absolute, scale, offset: node.number("offset")? })
}

fn read_light(node: Node) -> Result<PrivateAction> {
    node.ignore();
    let kind = node.child("LightType")?.choice()?;
    let name: String = kind.get("vehicleLightType")?.unwrap_or(kind.name().into());
    let light = match name.as_str() {
        "lowBeam" | "highBeam" => Some(Light::Head),
        "indicatorLeft" => Some(Light::Left),
        "indicatorRight" => Some(Light::Right),
        "warningLights" => Some(Light::Warning),
        _ => None,
    };
    if light.is_none() {
        kind.warn(format!("<LightStateAction> does not switch `{}`", shortened(&name)));
    }
    let modes = [("on", true), ("flashing", true), ("off", false)];
    let is_on = node.child("LightState")?.word("mode", &modes)?;
    let seconds = node.optional_size("transitionTime")?.unwrap_or(0.0);
    Ok(PrivateAction::Appearance { light: light.map(|it| (it, is_on)), seconds })
}
