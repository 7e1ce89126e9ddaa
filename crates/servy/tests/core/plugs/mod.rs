mod rewrite;
mod static_files;
