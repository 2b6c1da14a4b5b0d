# As robust, with one lengthscale for each choice, however many options it has, and one for its descriptors
_target_: jes.surrogate.practical.PracticalGP
