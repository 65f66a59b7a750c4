//! What one client may ask of a server. Past a limit, that client alone is refused.
//!
//! No message type holds itself, so nesting needs no limit.

/// The size of a message from a client that has not yet shown its token.
pub const UNAUTHENTICATED_MESSAGE_BYTES: usize = 1 << 10;
/// The size of a message from a spectator.
pub const SPECTATOR_MESSAGE_BYTES: usize = 1 << 20;
/// The size of a message from a driver: room for a robot with its models.
pub const DRIVER_MESSAGE_BYTES: usize = 16 << 20;
/// The size of a message from an admin or a server: room for a world.
pub const ADMIN_MESSAGE_BYTES: usize = 1 << 30;
/// Bytes that may wait for a client which does not read them, besides one message of any size.
pub const BACKLOG_BYTES: usize = 64 << 20;

/// Messages that a client may send each second unasked. Answers to ticks are not counted.
pub const MESSAGES_PER_SECOND: f64 = 10_000.0;
/// Messages that a client may send at once.
pub const MESSAGE_BURST: f64 = 50_000.0;

/// Remote drivers and spectators. An admin can always get in.
pub const CLIENTS: usize = 256;
/// QUIC connections, those still shaking hands included.
pub const CONNECTIONS: usize = 512;
/// Entities that one remote client may hold.
pub const CLAIMS: usize = 1024;
/// Entities that one driver may have added, and not yet removed.
pub const ROBOTS_PER_CLIENT: usize = 64;
/// Entities that all clients together may have added to one world, and types of robot in it.
pub const ADDED_ROBOTS: usize = 1024;
/// Values that a driver or an admin may follow at once.
pub const DRIVER_SUBSCRIPTIONS: usize = 65_536;
/// Values that a spectator may follow at once.
pub const SPECTATOR_SUBSCRIPTIONS: usize = 1024;

/// Values that may be published under one entity.
pub const PUBLISHED_VALUES: usize = 256;
/// The size of one published value.
pub const PUBLISHED_VALUE_BYTES: usize = 4 << 20;
/// Sets by one client that may wait for one tick.
pub const SETS_PER_TICK: usize = 65_536;
/// Lines that one client may log in one tick.
pub const LINES_PER_TICK: usize = 1024;
/// The length of a line in the log. A longer one is cut.
pub const LINE_BYTES: usize = 2048;
/// The length of the name of a client, a program or a published value.
pub const NAME_BYTES: usize = 64;
/// Points in all that one program draws in one step. A box takes 16.
pub const DRAWN_POINTS: usize = 20_000;
/// The length of a drawn text. A longer one is cut.
pub const DRAWN_TEXT_BYTES: usize = 128;
