"""Materials, media and lenses, as plain data and back."""

from typing import Any

import numpy as np

from .._model.dispersion import Debye, Measured, Messier
from .._model.held import Passive
from .._model.lens import Lens
from .._model.materials import Material, NamedMaterial, following, law_of, varies
from .._model.media import FreeSpace, HalfSpace, Layers, PerfectGround, material_of
from .._support.errors import ModelError
from .functions import Tabulator, value_from


def of_filling(given: Any, functions: Tabulator, what: str) -> dict[str, Any]:
    """A material or any medium."""
    if isinstance(given, Layers):
        layers = [
            {"top": top, "filling": of_filling(each, functions, f"the material of layer {n}")}
            for n, (top, each) in enumerate(given.layers)
        ]
        above = of_filling(given.above, functions, "the material above=")
        return {"kind": "layers", "above": above, "layers": layers}
    material = material_of(given)
    if not isinstance(material, Material):
        return {"kind": "free_space" if isinstance(material, FreeSpace) else "conductor"}
    found = _of_material(material, functions, what)
    return {"kind": "half_space", "material": found} if isinstance(given, HalfSpace) else found


def _of_material(material: Material, functions: Tabulator, what: str) -> dict[str, Any]:
    if not varies(material):
        found = {"kind": "constant", "eps_r": material.eps_r, "sigma": material.sigma}
        found["loss_tangent"] = material.loss_tangent
        if isinstance(material, NamedMaterial):
            found |= {"name": material.name, "band": np.clip(material.band, 0, 1e300).tolist()}
        return found
    match law_of(material):
        case Debye(eps, poles, sigma):
            return {"kind": "debye", "eps_infinity": eps, "poles": poles, "sigma": sigma}
        case Messier(eps, sigma, at):
            return {"kind": "soil", "eps_r": eps, "sigma": sigma, "at": at}
        case Measured(f, eps):
            return {"kind": "measured", "frequencies": np.array(f), "permittivities": np.array(eps)}
    table = functions.of(lambda f: material.permittivity(f) * f, what)
    return {"kind": "sampled", "eps_times_frequency": table}


def filling_from(given: dict[str, Any]) -> Any:
    match given["kind"]:
        case "free_space":
            return FreeSpace()
        case "conductor":
            return PerfectGround()
        case "half_space":
            return HalfSpace(filling_from(given["material"]))
        case "layers":
            layers = [(each["top"], filling_from(each["filling"])) for each in given["layers"]]
            return Layers(layers, filling_from(given["above"]))
        case "constant":
            constants = {name: given[name] for name in ("eps_r", "sigma", "loss_tangent")}
            if "name" not in given:
                return Material(**constants)
            low, high = (np.inf if x >= 1e300 else float(x) for x in given["band"])
            return NamedMaterial(**constants, name=str(given["name"]), band=(low, high))
        case "debye":
            return Material.debye(given["eps_infinity"], given["poles"], given["sigma"])
        case "soil":
            return Material.soil(given["eps_r"], given["sigma"], given["at"])
        case "measured":
            return Material.from_table(given["frequencies"], given["permittivities"])
        case "sampled":
            return following(Passive(value_from(given["eps_times_frequency"] | {"kind": "table"})))
    raise ModelError(f"it has an unknown kind of material, {given['kind']!r:.40}")


def of_lens(lens: Lens) -> dict[str, Any]:
    coatings = [
        {
            "thickness": thickness,
            "material": own
            if isinstance(own, float)
            else of_filling(own, Tabulator(), f"coating {n}"),
        }
        for n, (thickness, own) in enumerate(lens.coatings)
    ]
    return {
        "radius": lens.radius,
        "extension": lens.extension,
        "offset": lens.offset,
        "coatings": coatings,
    }


def lens_from(given: dict[str, Any]) -> Lens:
    coatings = [
        (each["thickness"], filling_from(own) if isinstance(own := each["material"], dict) else own)
        for each in given["coatings"]
    ]
    return Lens(given["radius"], given["extension"], coatings=coatings, offset=given["offset"])
