"""What the solvers need of a pure fluid's model."""

from abc import abstractmethod
from typing import Any

from fasteos.model import Model
from fasteos.plan import Columns
from fasteos.runtime.arrays import Codes, Floats
from fasteos.solvers.block import Equation
from fasteos.solvers.critical import CriticalPoint

Curve = dict[str, Any]  # a stored vapour, dew or bubble pressure


class Surface(Model):
    """A pressure as a function of temperature and density, which kernels evaluate."""

    equation: Equation
    solver: Equation  # the equation, with whatever makes it quick to solve
    critical_point: CriticalPoint  # the equation's own, if it has two phases
    # The dew and bubble curves, if they choose the phase instead of the equation's own Gibbs energy.
    stored_curves: tuple[Curve, Curve] | None = None

    @property
    def end_of_line(self) -> tuple[float, float]:
        """The temperature and pressure at which the saturation line ends."""
        if self.stored_curves:
            return self.stored_curves[0]["temperature_K"], self.stored_curves[0]["pressure_Pa"]
        return self.critical_point[:2]

    @property
    @abstractmethod
    def ideal_gas_block(self) -> Floats:
        """The block of the ideal-gas kernel."""

    @abstractmethod
    def derive(self, T: Floats, P: Floats, density: Floats, phase: Codes, status: Codes, props: Columns) -> None:
        """Fill `props` for rows that are already solved. A row for which a correlation fails is no longer OK."""

    @abstractmethod
    def is_doubtful(self, name: str, T: Floats, density: Floats) -> Any:
        """Return where a property's correlation is known to be untrue."""

    @abstractmethod
    def equation_pressure(self, T: Floats, density: Floats) -> Floats:
        """Return the pressure of one phase from kg/m3, and NaN where the equation has no meaning."""
