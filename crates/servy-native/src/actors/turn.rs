//! One turn of one actor, on a thread of the pool.

use super::mailboxes::{Job, LoadedActor};
use super::pool::{Actors, THREADS};
use crate::{clock::unix_time, threads};
use servy::adapter::{
    self, ALARM_RETRY_MS, Address, AfterCommit, Database, Instance, QUEUE_KIND, Reply, Turn,
    too_slow,
};
use servy::host::Level;
use servy::{Error, Result};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How many databases stay open between turns. Each takes two file descriptors.
const MAX_IDLE_DATABASES: usize = 128;

/// The messages of one turn share one write to the disk, so their replies wait for the last of them.
const MAX_TURN_DURATION: Duration = Duration::from_millis(5);

impl Actors {
    pub(super) fn take_turn(self: &Arc<Self>, address: Address) {
        let (loaded_actor, jobs) = self.mailboxes.take(&address);
        let is_only_asked =
            |job: &Job| matches!(job, Job::Message(envelope, _) if envelope.only_if_exists);
        let (mut loaded_actor, left) = match loaded_actor {
            None if jobs.iter().all(is_only_asked) && !self.folder.has(&address) => {
                jobs.into_iter()
                    .for_each(|job| answer(job, Ok(Reply::default())));
                (None, Vec::new())
            }
            loaded_actor => match loaded_actor.map_or_else(|| open(self, &address), Ok) {
                Ok(loaded_actor) => work(self, &address, loaded_actor, jobs),
                Err(error) => {
                    fail(self, &address, jobs, &error);
                    (None, Vec::new())
                }
            },
        };
        if self.mailboxes.is_crowded(MAX_IDLE_DATABASES + 2 * THREADS)
            && let Some(loaded_actor) = loaded_actor.take()
        {
            self.mailboxes.close(&address, loaded_actor);
        }
        if self.mailboxes.release(&address, loaded_actor, left) {
            self.schedule(address);
        }
    }
}

fn open(actors: &Arc<Actors>, address: &Address) -> Result<LoadedActor> {
    actors.close_idle(MAX_IDLE_DATABASES);
    let kind = actors.registry.find(&address.kind)?;
    actors.index.add(address)?;
    let db = actors.folder.open(address)?;
    let dormant = actors.mailboxes.take_dormant(address);
    Ok(LoadedActor {
        instance: dormant.unwrap_or_else(|| Instance::new(kind, address.key.clone())),
        db,
        was_alarm_stopped: false,
    })
}

/// Runs the jobs in one transaction. Returns the actor, unless it was deleted, and the jobs that the turn did not reach.
fn work(
    actors: &Arc<Actors>,
    address: &Address,
    mut loaded_actor: LoadedActor,
    jobs: Vec<Job>,
) -> (Option<LoadedActor>, Vec<Job>) {
    let LoadedActor {
        instance,
        db,
        was_alarm_stopped,
    } = &mut loaded_actor;
    let woke_at = instance.wakes_at();
    let host = actors.host();
    let start = Instant::now();
    let mut after = AfterCommit::default();
    let mut outcomes = Vec::new();
    let committed = db.transaction(&mut || {
        for job in &jobs {
            // A job that hashes a password gets a turn of its own, on a thread of the hashing pool.
            if job.hashes() && !outcomes.is_empty() {
                break;
            }
            let mut turn = Turn {
                host: &host,
                db,
                after: &mut after,
            };
            // This job consumes work that is kept only in memory. If a later message rolled the turn back, that work could not be redone,
            // so the turn ends here.
            let ends_turn = matches!(job, Job::Tick) || instance.has_waiting();
            let mut outcome = Ok(Reply::default());
            match job {
                Job::Message(envelope, _) => outcome = instance.deliver(&mut turn, envelope),
                Job::Alarm => instance.alarm(&mut turn, std::mem::take(was_alarm_stopped)),
                Job::Tick => instance.tick(&mut turn),
            }
            outcomes.push(outcome);
            if ends_turn || start.elapsed() > MAX_TURN_DURATION {
                break;
            }
        }
        if matches!(after.alarm, Some(Some(_))) {
            actors.alarms.list(address)
        } else {
            Ok(())
        }
    });
    let mut jobs = jobs;
    let mut left = jobs.split_off(outcomes.len().max(1).min(jobs.len()));
    if instance.wakes_at() != woke_at || jobs.iter().any(|job| matches!(job, Job::Tick)) {
        actors.alarms.set_tick(address, instance.wakes_at());
    }
    if let Err(mut error) = committed {
        instance.forget();
        // Interrupting a slow write rolls back the whole transaction. The messages before the slow one were not at fault, so they get
        // another turn.
        if start.elapsed() > adapter::environment(&host).sql_time_limit() && !jobs.is_empty() {
            left.splice(..0, jobs.drain(..jobs.len() - 1));
            *was_alarm_stopped |= matches!(jobs[..], [Job::Alarm]);
            error = too_slow();
        }
        fail(actors, address, jobs, &error);
        if *was_alarm_stopped {
            // The alarm rings again at once: it only has to record the failure, and the actor's other timers are waiting.
            actors.alarms.set(address, Some(host.unix_millis()));
        }
        return (Some(loaded_actor), left);
    }
    let mut loaded_actor = Some(loaded_actor);
    if let Some(deleted) = loaded_actor.take_if(|_| after.is_deleted) {
        remove(actors, address, deleted);
    }
    after.alarm.inspect(|&due| actors.alarms.set(address, due));
    if !after.effects.is_empty() {
        // Always the same thread, so that one actor's casts keep their order.
        let thread = BuildHasherDefault::<DefaultHasher>::new().hash_one(address) as usize;
        let effects = threads::Job::Effects(after.effects);
        if address.kind == QUEUE_KIND {
            actors.threads.assign_in_background(thread, effects);
        } else {
            actors.threads.assign(thread, effects);
        }
    }
    jobs.into_iter()
        .zip(outcomes)
        .for_each(|(job, outcome)| answer(job, outcome));
    (loaded_actor, left)
}

/// Removes a deleted actor's file. The actor counts as deleted even if this fails.
fn remove(actors: &Arc<Actors>, address: &Address, loaded_actor: LoadedActor) {
    actors.mailboxes.close(address, loaded_actor);
    if let Err(error) = actors
        .folder
        .remove(address)
        .map_err(Error::from)
        .and_then(|()| actors.index.remove(address))
    {
        actors.host().log(
            Level::Warn,
            format_args!(
                "The file of a deleted actor of the kind {} stays: {error}",
                address.kind
            ),
        );
    }
}

fn fail(actors: &Arc<Actors>, address: &Address, jobs: Vec<Job>, error: &Error) {
    let later = Some(unix_time().as_millis() as u64 + ALARM_RETRY_MS);
    for job in jobs {
        match job {
            Job::Message(..) => {
                answer(job, Err(error.clone()));
                continue;
            }
            Job::Alarm => actors.alarms.set(address, later),
            Job::Tick => actors.alarms.set_tick(address, later),
        }
        actors.host().log(
            Level::Error,
            format_args!("The timers of {} cannot run: {error}", address.kind),
        );
    }
}

fn answer(job: Job, outcome: Result<Reply>) {
    if let Job::Message(_, caller) = job {
        _ = caller.send(outcome);
    }
}
