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

        let (build, files) = (tonic_prost_build::configure, compiler.file_descriptor_set());
        build().build_server(false).compile_fds(files.clone())?;

        // The server reads one message in a way of its own, and so is generated apart.
        let question = "crate::server::in_place::Question";
        std::fs::create_dir_all(out_dir.join("server"))?;
        (build().build_client(false).out_dir(out_dir.join("server")))
            .codec_path("crate::server::codec::Codec")
            .extern_path(".reachd.v1", "crate::server::proto")
            .extern_path(".reachd.v1.ConnectedRequest", question)
            .compile_fds(files)?;
    }
    Ok(())
}
