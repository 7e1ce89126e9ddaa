/// A kind of thing that goes wrong on the real hosts. Each seed chooses some of the kinds, and how often they strike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// A call to the repo is a 503, either before or after it took effect.
    RepoFailure,
    /// A message to an actor, or its reply, is lost. Servy then sends it again if the platform allows that, and else it is a 503.
    ActorFailure,
    /// A call to storage is a 503, either before or after it took effect.
    StorageFailure,
    /// A `fetch` is a 502, either before or after the other server has handled it.
    FetchFailure,
    /// A call of any of those kinds takes up to 12 s to arrive, by when its caller may have given up.
    SlowCall,
    /// A cast never arrives.
    LostCast,
    /// An idle actor loses its memory.
    ActorEviction,
    /// An object with sockets that has idled for ten seconds hibernates, and keeps only their stored states.
    SocketEviction,
    /// An isolate or an object, or the whole native process, dies while it waits for something. Nothing is cleaned up.
    Kill,
    /// A job's end is not stored, so it runs again.
    JobTwice,
    /// An actor's alarm rings again.
    AlarmTwice,
    /// A socket breaks, with whatever was on its way.
    DroppedSocket,
    /// A read behind [`UseReplicas`](crate::repo::UseReplicas) misses the last writes of other visitors.
    ReplicaLag,
    /// The application is deployed again, or the [newer one](super::Simulation::with_newer) is. Isolates and objects change
    /// over one by one within two seconds, and sockets close.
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

    /// How often it strikes in a thousand chances, under a seed of middling weather. Those with few chances strike more readily.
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
