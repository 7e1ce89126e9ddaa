//! One turn of one actor, on a thread of the pool.

use super::mailboxes::{Job, Resident};
use super::{close_idle, schedule};
use crate::runtime::unix_time;
use crate::server::Shared;
use servy::adapter::{ALARM_RETRY_MS, Address, Aftermath, Database, Instance, Reply, Turn};
use servy::host::Level;
use servy::{Error, Result};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How many databases stay open between turns. Each takes two file descriptors.
const KEPT_OPEN: usize = 128;

/// The messages of one turn share one write to the disk, so their replies wait for the last of them.
const LONGEST_TURN: Duration = Duration::from_millis(5);

pub(super) fn take(shared: &Arc<Shared>, address: Address) {
    let (resident, jobs) = shared.actors.mailboxes.take(&address);
    let is_only_asked = |job: &Job| matches!(job, Job::Message(envelope, _) if envelope.only_if_exists);
    let (mut resident, left) = match resident {
        None if jobs.iter().all(is_only_asked) && !shared.actors.folder.has(&address) => {
            jobs.into_iter().for_each(|job| answer(job, Ok(Reply::default())));
            (None, Vec::new())
        }
        resident => match resident.map_or_else(|| open(shared, &address), Ok) {
            Ok(resident) => work(shared, &address, resident, jobs),
            Err(error) => {
                fail(shared, &address, jobs, &error);
                (None, Vec::new())
            }
        },
    };
    if shared.actors.mailboxes.is_crowded(KEPT_OPEN + 2 * super::THREADS)
        && let Some(resident) = resident.take()
    {
        shared.actors.mailboxes.close(&address, resident);
    }
    if shared.actors.mailboxes.release(&address, resident, left) {
        schedule(shared, address);
    }
}

fn open(shared: &Arc<Shared>, address: &Address) -> Result<Resident> {
    close_idle(shared, KEPT_OPEN);
    let kind = shared.actors.registry.find(&address.kind)?;
    shared.actors.index.add(address)?;
    let db = shared.actors.folder.open(address)?;
    let dormant = shared.actors.mailboxes.take_dormant(address);
    Ok(Resident { instance: dormant.unwrap_or_else(|| Instance::new(kind, address.key.clone())), db })
}

/// Returns the actor, unless it is deleted, and the jobs that it did not reach.
fn work(
    shared: &Arc<Shared>,
    address: &Address,
    mut resident: Resident,
    jobs: Vec<Job>,
) -> (Option<Resident>, Vec<Job>) {
    let Resident { instance, db } = &mut resident;
    let woke_at = instance.wakes_at();
    let (host, start) = (crate::runtime::host(shared), Instant::now());
    let mut after = Aftermath::default();
    let mut outcomes = Vec::new();
    let committed = db.transaction(&mut || {
        for job in &jobs {
            let (mut turn, mut outcome) = (Turn { host: &host, db, after: &mut after }, Ok(Reply::default()));
            match job {
                Job::Message(envelope, _) => outcome = instance.deliver(&mut turn, envelope),
                Job::Alarm => instance.alarm(&mut turn, false),
                Job::Tick => instance.tick(&mut turn),
            }
            outcomes.push(outcome);
            if start.elapsed() > LONGEST_TURN {
                break;
            }
        }
        if matches!(after.alarm, Some(Some(_))) { shared.actors.alarms.list(address) } else { Ok(()) }
    });
    let mut jobs = jobs;
    let left = jobs.split_off(outcomes.len().max(1).min(jobs.len()));
    if instance.wakes_at() != woke_at || jobs.iter().any(|job| matches!(job, Job::Tick)) {
        shared.actors.alarms.set_tick(address, instance.wakes_at());
    }
    if let Err(error) = committed {
        instance.forget();
        fail(shared, address, jobs, &error);
        return (Some(resident), left);
    }
    let mut resident = Some(resident);
    if let Some(deleted) = resident.take_if(|_| after.is_deleted) {
        remove(shared, address, deleted);
    }
    after.alarm.inspect(|&due| shared.actors.alarms.set(address, due));
    if !after.effects.is_empty() {
        // Always the same thread, so that one actor's casts keep their order.
        let index =
            BuildHasherDefault::<DefaultHasher>::new().hash_one(address) as usize % shared.workers().len();
        shared.workers()[index].assign(crate::worker::Job::Effects(after.effects), shared);
    }
    jobs.into_iter().zip(outcomes).for_each(|(job, outcome)| answer(job, outcome));
    (resident, left)
}

/// The actor is gone whether or not this succeeds.
fn remove(shared: &Arc<Shared>, address: &Address, resident: Resident) {
    let actors = &shared.actors;
    actors.mailboxes.close(address, resident);
    if let Err(error) =
        actors.folder.remove(address).map_err(Error::from).and_then(|()| actors.index.remove(address))
    {
        shared.log(
            Level::Warn,
            &format!("The file of a deleted actor of the kind {} stays: {error}", address.kind),
        );
    }
}

fn fail(shared: &Arc<Shared>, address: &Address, jobs: Vec<Job>, error: &Error) {
    let later = Some(unix_time().as_millis() as u64 + ALARM_RETRY_MS);
    for job in jobs {
        match job {
            Job::Message(..) => {
                answer(job, Err(error.clone()));
                continue;
            }
            Job::Alarm => shared.actors.alarms.set(address, later),
            Job::Tick => shared.actors.alarms.set_tick(address, later),
        }
        shared.log(Level::Error, &format!("The timers of {} cannot run: {error}", address.kind));
    }
}

fn answer(job: Job, outcome: Result<Reply>) {
    if let Job::Message(_, caller) = job {
        _ = caller.send(outcome);
    }
}
