use crate::{Conv, Error, Plug, Result, StatusCode, lock};
use std::collections::{HashMap, VecDeque};
use std::{net::IpAddr, sync::Mutex, time::Duration};

const WINDOW_MS: u64 = 60_000;
const MAX_CLIENTS: usize = 100_000;

/// Limits how many writes one client can make per minute. A write is a request with any method but GET, HEAD, OPTIONS and TRACE.
///
/// The minute starts with the client's first write. Past the limit, the answer is a 429 with `Retry-After`. A client is identified by
/// its IPv4 address, or by its IPv6 /64 network.
///
/// ```
/// use servy::{Conv, Request, plugs::RateLimit, test::Client};
///
/// let client = Client::new((RateLimit::per_minute(2), async |conv: &mut Conv| conv.text("Done")));
/// assert_eq!([(); 3].map(|()| client.send(Request::post("/")).status()), [200, 200, 429]);
/// ```
///
/// Counts are kept in memory, so a rate limit needs no storage and adds no latency. On the native server the counts are exact. On
/// Cloudflare each Worker isolate keeps its own counts, so a client that reaches several isolates gets the full limit from each.
///
/// Plugs with the same limit share their counts, unless you give them different names with [`named`](Self::named).
#[derive(Clone, Copy, Debug)]
pub struct RateLimit {
    limit: u32,
    name: &'static str,
    counts_reads: bool,
}

type Key = (&'static str, u32, Option<IpAddr>);

#[derive(Default)]
struct Windows {
    /// Each client's count, and the end of its window.
    open: HashMap<Key, (u32, u64)>,
    oldest_first: VecDeque<(u64, Key)>,
}

impl RateLimit {
    /// Allows each client this many writes per minute. `0` turns the limit off.
    pub fn per_minute(writes: u32) -> Self {
        Self {
            limit: writes,
            name: "",
            counts_reads: false,
        }
    }

    /// Counts reads as well as writes. Use this for a route that checks a secret.
    pub fn counting_reads(self) -> Self {
        Self {
            counts_reads: true,
            ..self
        }
    }

    /// Names the limit, so that it does not share its counts with limits of another name.
    pub fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }
}

impl Windows {
    /// The client's count with this write, and the end of its window.
    fn count(&mut self, key: Key, now: u64) -> (u32, u64) {
        while let Some(&(end, oldest)) = self.oldest_first.front()
            && (end <= now || self.open.len() > MAX_CLIENTS)
        {
            self.open.remove(&oldest);
            self.oldest_first.pop_front();
        }
        let window = self.open.entry(key).or_insert_with(|| {
            self.oldest_first.push_back((now + WINDOW_MS, key));
            (0, now + WINDOW_MS)
        });
        window.0 = window.0.saturating_add(1);
        *window
    }
}

fn network(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
        v4 => v4,
    }
}

impl Plug for RateLimit {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if self.limit == 0 || conv.method().is_safe() && !self.counts_reads {
            return Ok(());
        }
        self.admit(conv)
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        let applies: fn(&crate::Method) -> bool = if self.counts_reads {
            |_| true
        } else {
            |method| !method.is_safe()
        };
        if self.limit > 0 {
            route.refuses_if(applies, 429, "The client has sent too many requests.");
        }
    }
}

impl RateLimit {
    #[inline(never)]
    fn admit(&self, conv: &Conv) -> Result<()> {
        let key = (self.name, self.limit, conv.client_address().map(network));
        let now = conv.host().unix_millis();
        let (count, end) = lock(&conv.host().shared::<Mutex<Windows>>()).count(key, now);
        if count <= self.limit {
            return Ok(());
        }
        let message = crate::t!(
            "That is more than {limit} requests in a minute. Wait a little, and try again.",
            limit = self.limit
        );
        Err(Error::new(StatusCode::TOO_MANY_REQUESTS, message)
            .with_retry_after(Duration::from_millis(end.saturating_sub(now))))
    }
}
