mod accepts;
mod cors;
mod cross_origin;
mod etag;
mod rate_limit;
mod rewrite;
mod static_files;
mod trace_context;
