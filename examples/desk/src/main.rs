fn main() -> std::process::ExitCode {
    servy_native::run(desk::app)
}
