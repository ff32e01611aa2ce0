"""A table of values as coloured cells, drawn in little memory. Importing this loads matplotlib."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.image import AxesImage
from matplotlib.transforms import Bbox

from seqdist_cli.engine.arrays import Numbers

_LEAST_PIXELS_IN_A_STRIP = 1 << 18


class CellImage(AxesImage):
    """An image as `imshow` draws it, with NaN left blank.

    matplotlib takes about 50 bytes a pixel to scale an image, so a PNG gets it in strips.
    """

    def __init__(self, axes: Axes, values: Numbers, **style: Any) -> None:
        super().__init__(axes, interpolation_stage="data", **style)
        self.set_data(values)
        self.set_clip_path(axes.patch)
        self.set_extent(self.get_extent())
        self.autoscale_None()
        axes.add_image(self)
        self._area = axes.bbox
        # Each strip copies all values, so a large table gets fewer strips.
        self._strip_pixels = max(values.size // 8, _LEAST_PIXELS_IN_A_STRIP)

    def draw(self, renderer: Any) -> None:
        if not isinstance(renderer, RendererAgg):
            super().draw(renderer)
            return
        whole = self.get_clip_box()
        left, bottom, right, top = self._area.extents
        step = int(self._strip_pixels / (right - left)) + 1
        for y in range(int(bottom) - 1, int(top) + 1, step):
            self.set_clip_box(Bbox([[left, max(y, bottom)], [right, min(y + step, top)]]))
            super().draw(renderer)
        self.set_clip_box(whole)
