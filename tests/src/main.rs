fn main() -> std::process::ExitCode {
    cspe::main()
}
