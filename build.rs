//! Generates the gRPC code from the proto file, with no need for `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "service")]
    {
        let mut compiler = protox::Compiler::new(["proto"])?;
        compiler.include_imports(true).include_source_info(true);
        compiler.open_file("reachd/v1/oracle.proto")?;

        // The reflection service hands these descriptors to clients.
        let out_dir = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
        let descriptors = compiler.encode_file_descriptor_set();
        std::fs::write(out_dir.join("descriptors.bin"), descriptors)?;

        tonic_prost_build::configure().compile_fds(compiler.file_descriptor_set())?;
    }
    Ok(())
}
