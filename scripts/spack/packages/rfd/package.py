"""A Spack recipe. UNTESTED: it has never been run under Spack. See docs/install.md."""

from spack.package import CMakePackage, conflicts, depends_on, variant, version


class Rfd(CMakePackage):
    """Derivative-free optimisation on Riemannian manifolds, over MPI."""

    # `spack dev-build` builds the source tree it is started in, so there is no URL.
    version("0.1.0")

    variant("fortran", default=True, description="Build the Fortran module")

    depends_on("c", type="build")
    depends_on("fortran", type="build", when="+fortran")
    depends_on("cmake@3.20:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi@3:")
    depends_on("openblas~ilp64")
    depends_on("scalapack")
    depends_on("hdf5@1.10.7:")
    depends_on("libyaml")
    depends_on("jansson")
    depends_on("zlib-api")
    conflicts("platform=darwin", msg="rfd runs on Linux")

    def cmake_args(self) -> list[str]:
        return [
            self.define("RFD_BUILD_TESTS", False),
            self.define_from_variant("RFD_FORTRAN", "fortran"),
            self.define("BLA_VENDOR", "OpenBLAS"),
            self.define("SCALAPACK_LIBRARY", self.spec["scalapack"].libs.joined(";")),
        ]
