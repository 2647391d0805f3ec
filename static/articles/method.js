/** Shows each class of street as the map draws it. */
import { QUALITIES, swatch } from "../shared/quality.js";

for (const [name, look] of Object.entries(QUALITIES))
  document.querySelector(`[data-quality=${name}]`)?.prepend(swatch(look));
