fn main() -> std::process::ExitCode {
    kmibd::main()
}
