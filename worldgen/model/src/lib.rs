//! Users' OBJ and glTF models.
