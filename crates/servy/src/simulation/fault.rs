/// A kind of failure that happens on the real hosts, and that a simulation injects. Each seed chooses some of the kinds, and how often they
/// strike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// A call to the [repo](crate::repo) (the shared database) fails with a 503, either before or after it took effect.
    RepoFailure,
    /// A message to an actor, or its reply, is lost. Servy then sends the message again if the platform allows that. Otherwise the call
    /// fails with a 503.
    ActorFailure,
    /// A call to file storage fails with a 503, either before or after it took effect.
    StorageFailure,
    /// A `fetch` fails with a 502, either before or after the other server has handled it.
    FetchFailure,
    /// A call to the repo, an actor, storage or another server takes up to 12 s to arrive. By then its caller may have timed out.
    SlowCall,
    /// A cast, which is a message to an actor that nobody waits for, never arrives.
    LostCast,
    /// An idle actor is evicted, and loses the state that it had only in memory.
    ActorEviction,
    /// A Durable Object that holds sockets hibernates after ten idle seconds, and keeps only the sockets' stored states.
    SocketEviction,
    /// An isolate, a Durable Object or the whole native process dies while it waits for something. Nothing is cleaned up.
    Kill,
    /// A job finishes, but that is not recorded, so the job runs again.
    JobTwice,
    /// An actor's alarm, which runs its timers, fires a second time.
    AlarmTwice,
    /// A socket breaks, and the messages that were in flight are lost.
    DroppedSocket,
    /// A read behind [`UseReplicas`](crate::repo::UseReplicas) misses the last writes of other visitors.
    ReplicaLag,
    /// The application is deployed again, or its [newer version](super::Simulation::with_newer) is. Isolates and Durable Objects switch to
    /// the new release one by one within two seconds, and sockets close.
    Deploy,
}

impl Fault {
    pub(super) const ALL: [Self; 14] = [
        Self::RepoFailure,
        Self::ActorFailure,
        Self::StorageFailure,
        Self::FetchFailure,
        Self::SlowCall,
        Self::LostCast,
        Self::ActorEviction,
        Self::SocketEviction,
        Self::Kill,
        Self::JobTwice,
        Self::AlarmTwice,
        Self::DroppedSocket,
        Self::ReplicaLag,
        Self::Deploy,
    ];

    /// How often this fault strikes in a thousand chances, under an average seed. Faults that get few chances have higher odds.
    pub(super) fn usual_odds(self) -> u64 {
        match self {
            Self::Kill => 8,
            Self::SlowCall => 12,
            Self::RepoFailure | Self::ActorFailure | Self::DroppedSocket | Self::Deploy => 40,
            Self::StorageFailure | Self::LostCast => 60,
            Self::FetchFailure | Self::ActorEviction | Self::SocketEviction => 80,
            Self::JobTwice | Self::AlarmTwice => 120,
            Self::ReplicaLag => 250,
        }
    }
}
